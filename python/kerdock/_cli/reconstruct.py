"""`kerdock reconstruct`."""

from pathlib import Path
from typing import Any

import click

from .._io.choices import DECIMAL_MARKS, LAYOUTS
from . import options
from .report import sensor_facts, show


@click.command()
@click.argument("data", type=options.PATH, metavar="SCAN|READINGS")
@click.option("-o", "--output", type=options.PATH, required=True, help="The image to write.")
@click.option(
    "--noise",
    type=options.Number(0),
    help="The deviation of the noise on the measurements.  [default: estimated]",
)
@options.solver
@click.option(
    "--sensor",
    "sensor_path",
    type=options.PATH,
    help="The sensor.json of the patterns that READINGS were taken with.",
)
@click.option("--partial", is_flag=True, help="Decode READINGS from a scan that stopped early.")
@click.option(
    "--layout",
    type=options.choice(LAYOUTS),
    help="How READINGS are arranged.  [default: detected]",
)
@click.option(
    "--decimal",
    type=options.choice(tuple(DECIMAL_MARKS)),
    help="The decimal mark of READINGS in a text file.  [default: detected]",
)
@options.as_json
def reconstruct(
    data: Path,
    output: Path,
    noise: float | None,
    sensor_path: Path | None,
    partial: bool,
    layout: str | None,
    decimal: str | None,
    as_json: bool,
    **solver: Any,
) -> None:
    """Rebuild an image from a scan or detector readings.

    SCAN is a file from `kerdock measure`. READINGS, as text, .npy, .npz or .mat, need --sensor.
    """
    from .._io.picture import Source, usual_axis
    from .._io.readings import read_readings
    from .._io.results import result_paths, write_result
    from .._io.scan import load_sensor, read_scan
    from .outputs import check_outputs
    from .steps import Solver

    if sensor_path is None:
        if partial or layout or decimal:
            raise ValueError("--partial, --layout and --decimal are for readings: give --sensor")
        scan = read_scan(data)
        sensor, y, known = scan.sensor, scan.y, scan.source
        shape = (*sensor.shape, *y.shape[1:])
        is_complex = y.dtype.kind == "c" and sensor.matrix != "chirp"
        source = known or Source("complex128" if is_complex else "float64", usual_axis(shape))
    else:
        sensor, y = read_readings(
            data, load_sensor(sensor_path), partial=partial, layout=layout, decimal=decimal
        )
        shape = (*sensor.shape, *y.shape[1:])
        source = known = Source("float32", "colour" if y.shape[1:] in ((), (3,)) else "spectral")
    files = result_paths(output, shape, source)
    check_outputs(files, [data, sensor_path or data])

    image, facts = Solver(**solver).run(sensor, y, known, noise)
    stretched = write_result(output, image, source, relative=sensor_path is not None)
    written = {"stretched": stretched, "files": [str(file) for file in files]}
    show(sensor_facts(sensor, y.shape[1:]) | facts | written, as_json)
