"""Prints, as JSON, what wfdb and pyedflib read from each record named on the command line."""

import json
import math
import sys

import pyedflib
import wfdb


def from_wfdb(name):
    record, marks = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
    stored = wfdb.rdrecord(name, physical=False)
    assert [n % 65536 for n in stored.calc_checksum()] == [n % 65536 for n in stored.checksum]
    return {
        "rate": float(record.fs),
        "start": str(record.base_datetime)[:19],
        "signals": [[None if math.isnan(v) else int(v) for v in s] for s in record.p_signal.T],
        "marks": [[int(at), text] for at, text in zip(marks.sample, marks.aux_note) if text],
    }


def from_edf(name):
    with pyedflib.EdfReader(name + ".edf") as edf:
        rate = edf.getSampleFrequency(0)
        signals = [
            [None if d == -32768 else round(v) for d, v in zip(edf.readSignal(i, digital=True), edf.readSignal(i))]
            for i in range(edf.signals_in_file)
        ]
        marks = [[round(at * rate), str(text)] for at, _, text in zip(*edf.readAnnotations())]
        return {"rate": rate, "start": str(edf.getStartdatetime())[:19], "signals": signals, "marks": marks}


json.dump({name: {"wfdb": from_wfdb(name), "edf": from_edf(name)} for name in sys.argv[1:]}, sys.stdout)
