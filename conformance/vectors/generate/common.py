"""What every codec's vectors are made with."""

H = bytes.fromhex


def good(name, data, value, **more):
    return {"name": name, **more, "bytes": data, "value": value}


def loose(name, data, value, **more):
    """Bytes that a reader takes, and that a writer need not or must not make."""
    return good(name, data, value, decode_only=True, **more)


def bad(name, data, error, **more):
    return {"name": name, **more, "bytes": data, "error": error}


def le(value, size):
    return (value % 256**size).to_bytes(size, "little")


def be(value, size):
    return value.to_bytes(size, "big")


def reflected_crc(data, polynomial):
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ polynomial * (crc & 1)
    return crc
