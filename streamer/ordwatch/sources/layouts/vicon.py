"""Vicon Nexus: "Devices", the rate, the devices' names, the columns' names, and their units."""

from ordwatch.sources.layouts.layout import Layout, cells_of, numbers_in


def nexus(lines: list[str]) -> Layout | None:
    if len(lines) < 5 or cells_of(lines[0]) != ["Devices"]:
        return None
    if not (rate := numbers_in(cells_of(lines[1])[0], ",")):
        return None
    devices, names, units = map(cells_of, lines[2:5])
    kinds, device = {}, ""
    for name, above in zip(names, devices + [""] * len(names), strict=False):
        device = above or device  # it stands over its first column only
        kinds[name] = device
    return Layout(
        "Vicon Nexus",
        names,
        5,
        rate[0],
        kinds=kinds,
        units=dict(zip(names, units, strict=False)),
        end=r"\W*(Trajectories|Model Outputs|Joints|Segments|Devices)\W*$",
    )
