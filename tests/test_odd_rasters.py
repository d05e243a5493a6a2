"""Seeded searches of `read_raster` and `Raster`: damaged and odd files, and odd arguments."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from raster_forms import FORMS, flat, labelled, netcdf, text
from rasterio.transform import Affine
from searches import NUMBERS, ODD, mutated, search
from support import FUZZ_ROUNDS
from terrain import UTM, X, Y, Z, geotiff, points, rows

import serre

LON, LAT = 3 + (X - X[0]) / 1e4, 54 + (Y - Y[0]) / 1e4
WINDOW = (X[1], X[5]), (Y[1], Y[3])
EXTREMES = [*NUMBERS, np.nan, np.inf, -np.inf]
SYSTEMS = ["EPSG:4326", "EPSG:3857", "EPSG:2227", "EPSG:4978", "EPSG:5703", "EPSG:7415", "local"]


def scattered():
    return points() + np.random.default_rng(0).uniform(-3, 3, (Z.size, 3)) * [1, 1, 0]


def curved():
    x, y = np.meshgrid(X, Y)
    coords = {"x": (("j", "i"), x + 0.1 * (y - Y[0])), "y": (("j", "i"), y)}
    return xr.Dataset({"elevation": (("j", "i"), Z)}, coords)


FILES = {name: form for name, form in FORMS.items() if name != "xarray"} | {
    "geotiff, packed": lambda: geotiff("bed.tif", compress="deflate", tiled=True, nodata=-99),
    "geotiff in degrees": lambda: geotiff("bed.tif", LON, LAT, Z, crs="EPSG:4326"),
    "geotiff, turned": lambda: geotiff("bed.tif", transform=Affine(8, 6, 5e5, 6, -8, 6e6)),
    "netcdf, curved": lambda: netcdf(curved(), engine="scipy"),
    "xyz, scattered": lambda: text(rows(scattered())),
    "xyz in degrees": lambda: text("lon lat z\n" + rows(points(LON, LAT))),
}


def written(name):
    made = FILES[name]()
    return made if isinstance(made, tuple) else (made, {})


def sound(bed):
    """Its axes, once it has what every `Raster` promises."""
    assert bed.z.shape == (bed.y.size, bed.x.size) and min(bed.z.shape) >= 2
    assert all((np.diff(axis) > 0).all() for axis in (bed.x, bed.y))
    assert not any((np.abs(values) > 1e13).any() for values in (bed.x, bed.y, bed.z))
    assert repr(bed) and pickle.loads(pickle.dumps(bed)) == bed
    return [bed.x, bed.y]


def unharmed(path, /, **options):
    """Reads a file, which must leave its folder as it was, and be named in any complaint."""
    before = {name: Path(name).read_bytes() for name in os.listdir()}
    try:
        bed = serre.read_raster(path, **options)
    except ValueError as error:
        assert path in str(error) and "; " in str(error), error
        raise
    finally:
        assert {name: Path(name).read_bytes() for name in os.listdir()} == before
    assert not np.isnan(bed.z).all()
    return bed


def damaged(rng):
    path, options = written(rng.choice(list(FILES)))
    Path(path).write_bytes(mutated(Path(path).read_bytes(), rng))
    return sound(unharmed(path, **options))


def cut_off(rng):
    """What is left is refused, or is right. Only in text can the last number lose digits."""
    path, options = written(rng.choice([name for name in FILES if "scattered" not in name]))
    whole, data = serre.read_raster(path, **options), Path(path).read_bytes()
    size = len(data) - rng.choice([rng.randint(1, 12), rng.randint(1, len(data))])
    Path(path).write_bytes(data[:size])
    bed = unharmed(path, **options)
    if not path.endswith(".txt"):
        assert bed == whole
    elif bed.crs is None and np.isin(bed.x, whole.x).all() and np.isin(bed.y, whole.y).all():
        assert np.count_nonzero(np.abs(bed.z - whole(bed.x, bed.y[:, None])) > 1e-6) <= 1
    return sound(bed)


def odd_geotiff(rng):
    rng.share, rng.odd = 0.08, EXTREMES
    place = Affine(*map(rng.spoil, (10, 0, 5e5, 0, -20, 6e6)))
    kind = rng.choice(["f8", "f8", "f4", "i2", "i1", "u1", "i8", "c8"])
    notes = {"scales": [rng.spoil(1)], "offsets": [rng.spoil(0)]}
    notes["units"] = [rng.choice(["", "m", "ft", "degC"])]
    z = (np.abs(Z) if kind == "u1" else Z).astype(kind)
    options = {"nodata": rng.spoil(None)} if kind == "f8" else {}
    crs = rng.choice([UTM, UTM, UTM, None, rng.choice(SYSTEMS[:-1])])
    with np.errstate(all="ignore"):
        geotiff("bed.tif", z=z, crs=crs, notes=notes, transform=place, **options)
    return sound(unharmed("bed.tif", positive="up"))


def odd_netcdf(rng):
    data = rng.pick(flat, curved, *[lambda: labelled().to_dataset()] * 2).copy(deep=True)
    for _ in range(rng.choice([1, 1, 2])):
        name = rng.choice(list(data.variables))
        dims, values, attrs = data[name].dims, data[name].values.copy(), dict(data[name].attrs)
        change = rng.randrange(4)
        if change < 2:
            keys = "scale_factor add_offset missing_value nodata units positive grid_mapping crs"
            keys += " axis _Unsigned node_offset valid_range valid_min coordinates epsg_code"
            odd = [*EXTREMES, "", "a", "1", "degrees", "down", "x", [], [1, 2], *SYSTEMS]
            attrs[rng.choice(keys.split())] = rng.choice(odd)
        elif change == 2 and values.dtype.kind in "if":
            values = values.astype(float)
            where = rng.choice([rng.randrange(values.size), slice(None)])
            values.flat[where] = rng.choice(EXTREMES)
        elif values.dtype.kind in "if":
            with np.errstate(all="ignore"):
                values = values.astype(rng.choice(["f4", "i4", "i1", "S8", "?"]))
        data[name] = dims, values, attrs
    for variable in data.variables.values():
        # xarray would act on this attribute as it writes.
        variable.attrs["COORDINATES"] = variable.attrs.pop("coordinates", "")
    path = Path(netcdf(data, engine="scipy"))
    path.write_bytes(path.read_bytes().replace(b"COORDINATES", b"coordinates"))
    return sound(unharmed(str(path)))


def odd_text(rng):
    """Some of the numbers, in a header or below it, are others."""
    path, options = written(rng.choice([n for n in FILES if n[:3] not in ("geo", "net")]))
    cells = Path(path).read_bytes().split(b" ")
    for _ in range(rng.choice([1, 1, 3])):
        at = rng.randrange(min(len(cells), rng.choice([8, 1000])))
        odd = str(rng.choice([*EXTREMES, "", "1e999", "-", "1.#QNAN", "1,5", "1_0"])).encode()
        cells[at] = b"\n".join([odd, *cells[at].split(b"\n")[1:]])
    Path(path).write_bytes(b" ".join(cells))
    return sound(unharmed(path, **options))


def odd_arguments(rng):
    rng.odd = [*ODD, *SYSTEMS, WINDOW, ((-1e12, 1e12),) * 2, ((0, 1e-300),) * 2, [0, 1, 1], "ft"]
    call = rng.call

    def from_file():
        path, options = written(rng.choice(list(FILES)))
        names = "positive crs window unit axis_unit fill variable columns spacing origin shape x y"
        given = dict.fromkeys(names.split()) | {"nodata": ()} | options
        return call(serre.read_raster, path=path, **given)

    def from_arrays():
        z = rng.choice([Z, np.where(Z == -2.5, np.nan, Z)])
        return call(serre.Raster, x=X, y=Y, z=z, crs=rng.choice([None, UTM]))

    bed = rng.pick(from_file, from_arrays)
    rng.share = 0.2
    for _ in range(2):
        sound(bed)
        survey = serre.Raster(X[2] + np.arange(4), Y[2] + np.arange(3), np.ones((3, 4)), crs=UTM)
        bed = rng.choice(
            [
                lambda bed, _: call(bed.rotated, angle=30, about=None, window=None),
                lambda bed, survey: call(bed.overlaid, survey=survey, blend=2),
                lambda bed, survey: call(survey.overlaid, survey=bed, blend=0),
                lambda bed, _: call(bed.filled, value=None),
                lambda bed, _: bed,
            ]
        )(bed, survey)
    middle = bed.x.mean(), bed.y.mean()
    return sound(bed) + rng.pick(
        lambda: [call(bed.locate, places=call(bed.to_source, places=middle), crs=None)],
        lambda: [np.isinf(call(bed, x=middle[0], y=middle[1])), bed.crs is None],
    )


@pytest.mark.parametrize("scenario", [damaged, odd_geotiff, odd_netcdf, odd_text, odd_arguments])
def test_a_raster_is_sound_or_clearly_refused(scenario):
    search(scenario, range(FUZZ_ROUNDS // 16))


def test_a_raster_that_is_cut_off_is_right_or_refused():
    search(cut_off, range(FUZZ_ROUNDS // 12), least=0.01)
