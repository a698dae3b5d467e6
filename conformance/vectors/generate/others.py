"""docs/spec/ship.md, docs/spec/pulses.md and docs/spec/recording.md."""

from itertools import groupby

from common import H, bad, good, le, loose, reflected_crc


def ship():
    """An oximeter's bytes. The value lists the messages of each frame in them, with the readings
    of the known keys. An invalid vector gives no frame."""

    def frame(data):
        return bytes([0x55, 2, len(data)]) + data + bytes([reflected_crc(data, 0x8C), 3])

    def vector(name, *messages, before=b""):
        data = b"".join(bytes([key, len(H(value))]) + H(value) for key, value, _ in messages)
        value = [[dict(key=key, value=H(value), **readings) for key, value, readings in messages]]
        return (loose if before else good)(name, before + frame(data), value)

    def reading(spo2, rate):
        return dict(spo2=spo2, pulse_rate=rate)

    pleth = 0x7E, "8903", dict(pleth=3, blip=9, beat=True)
    whole = frame(H("7e028903"))
    return [
        vector("pleth", pleth),
        vector("a pulse of 85 is not stuffed", (0x21, "61550000", reading(97, 85))),
        vector("a pulse above 255", (0x21, "5a2c0004", reading(90, 300))),
        vector("disconnected", (0x21, "61550100", reading(None, None))),
        vector("no values", (0x21, "65000000", reading(None, None))),
        vector("j alone", (0x6A, "006200480000", reading(98, 72))),
        vector("j before a ! that is off the patient", (0x6A, "006100550000", reading(None, None)), (0x21, "61550008", reading(None, None))),
        vector("unknown keys, and a known one with another LEN", (0x25, "55020303", {}), (0x41, "", {}), (0x21, "61", {})),
        vector("the longest", (0x25, "aa" * 29, {})),
        vector("after a false start", pleth, before=H("55021f")),
        vector("after a cut frame", pleth, before=whole[:5]),
    ], [
        bad("a wrong CRC", whole[:-2] + H("0003"), "bad_crc"),
        bad("a wrong end byte", whole[:-1] + H("0d"), "bad_end"),
        bad("a cut frame", whole[:6], "truncated"),
        bad("a LEN beyond the data", frame(H("7e038903")), "malformed"),
        bad("no message", frame(b""), "malformed"),
        bad("a SIZE of 32", frame(H("251e") + bytes(30)), "too_long"),
    ]


def pulses():
    """A signal of the given code, as `intervals` from each edge to the next, starting with a leading
    edge on a quiet line: in microseconds for PPM, and in half-bits otherwise. An invalid vector gives
    no value."""

    def ppm(code, values):
        sync = [80 if code == "fetal" else 100] * 3
        if code == "ppm1":
            return [100, values[0], 100]
        if code == "cppm":
            return [time for value in values for time in (300, value - 300)] + [300]
        cycle = sync + [values[0], sync[0], values[1]]
        return cycle + ([100, 4000 - 100 - sum(cycle)] if code == "ppm2" else []) + sync

    def halves(bits):
        return "".join("10" if bit == "1" else "01" for bit in bits)

    def runs(levels):
        return [len(list(run)) for _, run in groupby(levels.strip("0"))]

    def pcm(address, data):
        return runs(halves("1" * 12) + "0" * 8 + halves(f"1{address:07b}{data:08b}"))

    def vector(name, code, intervals, **rest):
        return dict(name=name, code=code, intervals=intervals, **rest)

    frames = [("ppm1", [1900]), ("ppm1", [950]), ("ppm1", [2850]), ("ppm2", [1000, 800]), ("ppm2", [200, 3100])]
    frames += [("fetal", [760, 845]), ("fetal", [160, 2400]), ("cppm", [1000, 1500, 2000]), ("cppm", [600, 2500, 1500])]
    valid = [vector(f"{code} {values}", code, ppm(code, values), value=values) for code, values in frames]
    valid += [vector(f"bits {bits}", "manchester", runs(halves(bits)), value=bits) for bits in ("11001001", "1010", "100001111")]
    valid += [vector(f"word {word}", "pcm", pcm(*word), value=word) for word in ([18, 201], [127, 0], [0, 255], [85, 170])]
    lost = ppm("ppm2", [1000, 800])
    return valid, [
        vector("a gap below the limit", "ppm1", ppm("ppm1", [500]), error="too_short"),
        vector("a gap above the limit", "fetal", ppm("fetal", [800, 2600]), error="too_long"),
        vector("a pulse that is too wide", "ppm2", lost[:4] + [300, 600] + lost[6:], error="pulse_width"),
        vector("a lost pulse", "ppm2", lost[:3] + [1900] + lost[6:], error="channel_count"),
        vector("two half-bits from a boundary", "pcm", pcm(127, 255)[:26] + [2, 1] + pcm(127, 255)[29:], error="violation"),
        vector("a word that stops early", "pcm", pcm(18, 201)[:33], error="word_length"),
    ]


def recording():
    """One record of a recording: the data of one pcapng packet block."""

    def record(kind, body, version=1, flags=0):
        return b"MW" + bytes([version, kind, flags]) + body

    packet = H("00ffff0001022206abcd")
    return [
        good("start", record(0, b"sim"), dict(kind=0, source="sim")),
        good("a packet received", record(1, bytes([0, 2, 3]) + packet), dict(kind=1, direction=0, generation=2, layout=3, packet=packet)),
        good("a packet sent, of no known layout", record(1, bytes([1, 1, 0, 7])), dict(kind=1, direction=1, generation=1, layout=0, packet=b"\7")),
        good("a name", record(2, le(258, 2) + "Zoë".encode()), dict(kind=2, mote=258, name="Zoë")),
        good("lost", record(3, le(300, 8)), dict(kind=3, count=300)),
        good("end", record(4, b""), dict(kind=4)),
        loose("lost, with unknown flags and fields", record(3, le(1, 8) + b"\xaa", flags=0xFE), dict(kind=3, count=1)),
    ], [
        bad("a later version", record(4, b"", version=2), "newer"),
        bad("an unknown kind", record(9, b""), "passed_over"),
        bad("a cut count", record(3, bytes(7)), "passed_over"),
        bad("an unknown direction", record(1, bytes([3, 2, 3]) + packet), "passed_over"),
    ]


CODECS = [ship, pulses, recording]
