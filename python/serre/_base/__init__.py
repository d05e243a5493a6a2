"""What every layer uses: checks, paths, memory, progress and the dispersion relation."""
