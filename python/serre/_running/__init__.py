"""Checking, driving and watching one run; sweeps over many."""
