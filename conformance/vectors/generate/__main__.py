"""Writes the vectors from the specifications' rules, with no code of the Rust crates.

    python3 conformance/vectors/generate [--check]
"""

import json
import sys
from pathlib import Path

sys.dont_write_bytecode = True

import am
import cdtp
import others


def text(codec, about, valid, invalid):
    def rows(vectors):
        return ",\n".join("    " + json.dumps(vector, default=bytes.hex) for vector in vectors)

    head = f'{{\n  "codec": {json.dumps(codec)},\n  "about": {json.dumps(about)},\n'
    return f'{head}  "valid": [\n{rows(valid)}\n  ],\n  "invalid": [\n{rows(invalid)}\n  ]\n}}\n'


stale = []
for make in am.CODECS + cdtp.CODECS + others.CODECS:
    codec = make.__name__.replace("_", "-")
    path = Path(__file__).resolve().parent.parent / f"{codec}.json"
    content = text(codec, " ".join(make.__doc__.split()), *make())
    if "--check" not in sys.argv:
        path.write_text(content)
    elif not path.exists() or path.read_text() != content:
        stale.append(path.name)
sys.exit(f"out of date: {', '.join(stale)}" if stale else 0)
