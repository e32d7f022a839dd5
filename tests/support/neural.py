"""The least that neo takes for a recording of each system. Samples are int16, channels by time."""

import json
import struct

import numpy as np

RATE = 30_000


def open_ephys(folder, counts, numbers=None):
    recording = folder / "Record Node 101" / "experiment1" / "recording1"
    stream = recording / "continuous" / "Board-100.Rhythm"
    stream.mkdir(parents=True)
    numbers = np.arange(counts.shape[1]) if numbers is None else numbers
    counts.T.astype("<i2").tofile(stream / "continuous.dat")
    np.save(stream / "sample_numbers.npy", numbers)
    np.save(stream / "timestamps.npy", numbers / RATE)
    channels = [
        {"channel_name": f"CH{n}", "bit_volts": 0.195, "units": "uV"} for n in range(len(counts))
    ]
    described = {"folder_name": f"{stream.name}/", "sample_rate": RATE, "channels": channels}
    structure = {"GUI version": "0.6.4", "continuous": [described], "events": [], "spikes": []}
    (recording / "structure.oebin").write_text(json.dumps(structure))
    return folder, 0.195


def spikeglx(folder, counts):
    count, path = len(counts), folder / "run_g0_t0.imec0.ap.bin"
    np.vstack([counts, 0 * counts[0]]).T.astype("<i2").tofile(path)
    meta = {
        "fileName": path.name,
        "fileSizeBytes": path.stat().st_size,
        "firstSample": 0,
        "typeThis": "imec",
        "imSampRate": RATE,
        "nSavedChans": count + 1,
        "snsApLfSy": f"{count},0,1",
        "snsSaveChanSubset": "all",
        "imAiRangeMax": 0.6,
        "imMaxInt": 512,
        "imDatPrb_type": 0,
        "imDatPrb_pn": "PRB_1_4_0480_1",
        "~imroTbl": f"(0,{count})" + "".join(f"({n} 0 0 500 250 1)" for n in range(count)),
        "~snsChanMap": f"({count},0,1)"
        + "".join(f"(AP{n};{n}:{n})" for n in range(count))
        + f"(SY0;{count}:{count})",
    }
    path.with_suffix(".meta").write_text("".join(f"{k}={v}\n" for k, v in meta.items()))
    return path, 0.6e6 / 512 / 500


def intan(folder, counts):
    def text(words):
        return struct.pack("<I", 2 * len(words)) + words.encode("utf-16-le")

    head = struct.pack("<Ihhfh6fh2f", 0xC6912702, 1, 3, RATE, 0, *[1] * 6, 0, 1, 1) + text("") * 3
    head += struct.pack("<hhh", 0, 0, 1) + text("Port A") + text("A")
    head += struct.pack("<hhh", 1, len(counts), len(counts))
    for n in range(len(counts)):
        head += text(f"A-{n:03}") * 2 + struct.pack("<10h2f", n, n, 0, 1, n, *[0] * 7)
    blocks = (
        np.arange(start, start + 60, dtype="<i4").tobytes()
        + (counts[:, start : start + 60].astype(int) + 32768).astype("<u2").tobytes()
        for start in range(0, counts.shape[1], 60)
    )
    (folder / "x.rhd").write_bytes(head + b"".join(blocks))
    return folder / "x.rhd", 0.195


def neuralynx(folder, counts):
    for number, row in enumerate(counts):
        head = (
            f"######## Neuralynx Data File Header\r\n-FileType NCS\r\n-FileVersion 3.4\r\n"
            f'-ApplicationName Cheetah "6.4.1"\r\n-TimeCreated 2024/01/01 10:00:00\r\n'
            f"-TimeClosed 2024/01/01 10:01:00\r\n-AcquisitionSystem AcqSystem1 DigitalLynxSX\r\n"
            f"-SamplingFrequency {RATE}\r\n-ADBitVolts 0.000000030\r\n-AcqEntName CSC{number}\r\n"
            f"-NumADChannels 1\r\n-ADChannel {number}\r\n-InputRange 1000\r\n"
            f"-InputInverted False\r\n-ADMaxValue 32767\r\n"
        )
        records = (
            struct.pack("<QIII", round(1e6 + start * 1e6 / RATE), number, RATE, 512)
            + row[start : start + 512].astype("<i2").tobytes()
            for start in range(0, len(row), 512)
        )
        content = head.encode().ljust(16384, b"\0") + b"".join(records)
        (folder / f"CSC{number}.ncs").write_bytes(content)
    return folder, 0.03


def blackrock(folder, counts, suffix=".ns6"):
    head = b"NEURALCD" + struct.pack("<BBI16s256s", 2, 3, 314 + 66 * len(counts), b"raw", b"")
    head += struct.pack("<II8HI", 1, RATE, 2024, 1, 1, 1, 10, 0, 0, 0, len(counts))
    for n in range(len(counts)):
        ranges = -32764, 32764, -8191, 8191
        head += struct.pack("<2sH16sBB4h16s20x", b"CC", n + 1, b"e%d" % n, 1, n, *ranges, b"uV")
    packet = struct.pack("<BII", 1, 0, counts.shape[1]) + counts.T.astype("<i2").tobytes()
    (folder / f"x{suffix}").write_bytes(head + packet)
    return folder / f"x{suffix}", 0.25
