"""Small tables in vendors' layouts, around a known signal. Each returns the file's text."""

import json

import numpy as np

from support.signals import noise


def rows(columns, separator=",", pattern="{:.9g}"):
    return [separator.join(map(pattern.format, row)) for row in np.column_stack(columns)]


def delsys(x):
    count, slow = x.shape[1], np.full(x.shape[1], np.nan)
    slow[: count // 9] = 1
    lines, header, columns = [], [], []
    for sensor, samples in enumerate(x, 10):
        for name, rate, unit, values in (
            ("EMG", 34000 / 27, "V", samples),
            ("ACC.X", 4000 / 27, "g", slow * noise(1, count)[0]),
        ):
            label = f"Mini sensor {sensor}: {name} {sensor}"
            stated = f"{rate:.6e}".replace("e+", "e+0")
            lines.append(
                f"Label: {label} Sampling frequency: {stated} Number of points: {count} "
                f"start: 0.000000e+000 Unit: {unit} Domain Unit: s"
            )
            header += ["X[s]", f'"{label}"']
            columns += [np.arange(count) / rate + 0 * values, values]
    lines += ["Start Trigger Method: None", "", ",".join(header)]
    return "\n".join(lines + [row.replace("nan", "") for row in rows(columns)])


def opensignals(x):
    count = x.shape[1]
    device = {"sensor": ["EMG"], "column": ["nSeq", "I1", "O1", "A2"], "sampling rate": 1000}
    head = ["# OpenSignals Text File Format", "# " + json.dumps({"20:16": device}), "# EndOfHeader"]
    body = rows([np.arange(count) % 16, np.ones(count), np.zeros(count), *x], "\t")
    return "\n".join(head + [row + "\t" for row in body])


def brainflow(x):
    count = x.shape[1]
    stamps = 1.6e9 + np.arange(count) // 120 * 0.48 + np.arange(count) % 120 * 1e-5
    columns = [np.arange(count) % 256, *x, *noise(13, count), stamps, np.zeros(count)]
    return "\n".join(rows(columns, "\t", "{:.6f}"))


def emotiv(x):
    count = x.shape[1]
    labels = "COUNTER INTERPOLATED AF3 T7 RAW_CQ GYROX MARKER TIME_STAMP_s TIME_STAMP_ms CQ_AF3"
    zeros, time = np.zeros(count), np.arange(count) / 128
    columns = [np.arange(count) % 128, zeros, *x, *noise(2, count, 1), zeros, time // 1]
    columns += [time * 1000 % 1000 // 1, zeros + 4]
    head = f"title:t, recorded:01.01.20 10.00.00, sampling:128, labels:{labels}, units:emotiv"
    return "\n".join([head, *rows(columns)])


def mind_monitor(x):
    names = "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,AUX_RIGHT,Gyro_X,HeadBandOn,HSI_TP9,Elements"
    count = x.shape[1]
    times = np.datetime64("2024-01-01") + (np.arange(count) * 1000 // 256).astype("m8[ms]")
    times = [str(each).replace("T", " ") for each in times]
    values = rows([*noise(1, count, 1), *x, *noise(2, count, 2), *np.ones((2, count))])
    lines = [f"{time},{row}" for time, row in zip(times, values, strict=True)]
    lines.insert(512, f"{times[511]},,,,,,,,/muse/elements/blink")
    return "\n".join([names, *lines])


def labchart(x):
    count = x.shape[1]
    head = [
        "Interval=\t0.001 s",
        "TimeFormat=\tStartOfBlock",
        "ChannelTitle=\tLeft\tRight\tTrigger",
    ]
    body = rows([np.arange(count) / 1000, *x, 5 + noise(1, count)[0] / 500], "\t")
    body[2000] += "\t#* lift "
    return "\n".join([*head, "Range=\t2.000 mV\t2.000 mV\t10.000 V", *body])


def vicon(x):
    frames = np.divmod(np.arange(x.shape[1]), 10)
    head = ["Devices", "1000", ",,EMG - Voltage,", "Frame,Sub Frame,Biceps,Triceps", ",,V,V"]
    return "\n".join([*head, *rows([*frames, *x]), "", "Trajectories", "100", "1,0,5,6,7"])


def openbci_card(x):
    body = rows([np.arange(x.shape[1]) % 256, *x])
    return "\n".join(row + ",0.1,0.9,0.4" * (n % 10 == 2) for n, row in enumerate(body))


def unicorn(x):
    """The columns of its CSV files and of its LSL stream."""
    count = x.shape[1]
    return np.vstack([x, noise(6, count, 5), np.full(count, 93), np.arange(count), np.ones(count)])


def unicorn_without_header(x):
    return "\n".join(rows(unicorn(x)))
