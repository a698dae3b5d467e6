"""A host for the mote in QEMU, written from docs/spec/ and sharing no code with the firmware."""

import json
import socket
import struct
import subprocess
import tempfile
from binascii import crc_hqx
from contextlib import contextmanager
from pathlib import Path

ACK, ACK_WANTED, NO_ACK = 0x40, 0x41, 0x42
# Only a dead mote takes this long.
PATIENCE_S = 20


class Failed(Exception):
    """The mote did not do what the specification says."""


def expect(what, got, wanted):
    if got != wanted:
        raise Failed(f"{what}: wanted {wanted!r}, got {got!r}")


def frame(body):
    body += struct.pack("<H", crc_hqx(body, 0))
    return b"~" + body.replace(b"}", b"}]").replace(b"~", b"}^") + b"~"


def packet(message, dest=1, am_type=0xCD):
    return struct.pack("<B5xHBB", len(message), dest, am_type, 0x7D) + message


class Session:
    def __init__(self, line, monitor, folder):
        self.line, self.monitor, self.folder = line, monitor, folder
        self.seq = 0

    def write(self, data):
        self.line.write(data)
        self.line.flush()

    def read_frame(self):
        expect("an opening flag", self.line.read(1), b"~")
        stuffed = b"".join(iter(self.read_byte, b"~"))
        body = stuffed.replace(b"}^", b"~").replace(b"}]", b"}")[:-2]
        expect("a frame", b"~" + stuffed + b"~", frame(body))
        return body

    def read_byte(self):
        byte = self.line.read(1)
        if not byte:
            raise Failed("the line closed")
        return byte

    def read_message(self):
        body = self.read_frame()
        expect("a packet", body, bytes([NO_ACK]) + packet(body[11:], dest=0))
        return body[11:]

    def send(self, data):
        """Sends a packet. Its ack must be the next frame, which shows that nothing else came."""
        self.seq = (self.seq + 1) % 256
        self.write(frame(bytes([ACK_WANTED, self.seq]) + data))
        expect("an ack", self.read_frame(), bytes([ACK, self.seq]))

    def ask(self, request):
        self.send(packet(bytes.fromhex(request)))
        return self.read_message()

    def command(self, name, **arguments):
        self.monitor.write(json.dumps({"execute": name, "arguments": arguments}).encode())
        self.monitor.flush()
        for reply in map(json.loads, self.monitor):
            if "error" in reply:
                break
            if "return" in reply:
                return
        raise Failed(f"QEMU did not carry out {name}")

    def memory(self, start, end):
        dump = self.folder / "memory"
        self.command("memsave", val=start, size=end - start, filename=str(dump))
        return dump.read_bytes()


@contextmanager
def boot(elf):
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = socket.socketpair()
        run = [Path(__file__).parents[1] / "run", "--tcp", "0", "--elf", elf, "--"]
        run += ["-chardev", f"socket,id=qmp,fd={theirs.fileno()}", "-mon", "qmp,mode=control"]
        with ours, theirs, subprocess.Popen(run, stdout=subprocess.PIPE, pass_fds=[theirs.fileno()]) as qemu:
            try:
                source = qemu.stdout.readline()
                if not source:
                    raise Failed("QEMU did not start")
                with socket.create_connection(("127.0.0.1", int(source.split(b":")[1])), PATIENCE_S) as line:
                    ours.settimeout(PATIENCE_S)
                    session = Session(line.makefile("rwb"), ours.makefile("rwb"), Path(folder))
                    session.command("qmp_capabilities")
                    yield session
            finally:
                qemu.kill()
