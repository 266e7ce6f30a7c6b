"""Mock radios on a pseudo-terminal, behind the real rigctld and each radio's own back end.

They answer as much of each maker's protocol as Hamlib asks for. None is checked against a radio.
Each starts as an owner might leave it: on low power, with a repeater shift, the squelch shut.
"""

import os
import re
import select


class Radio:
    """`stuck` keeps it in transmit whatever it is told; `unplugged` makes it deaf and dumb."""

    frame: bytes
    """A pattern for one whole command."""
    narrow = stuck = unplugged = transmitting = False
    shifted = True
    frequency_hz = 145_000_000
    offset_hz = 600_000
    power = "low"
    tone = "off"
    keyings = 0

    def __init__(self):
        self.heard = []

    def key(self, down):
        self.keyings += down and not self.transmitting
        self.transmitting = down or (self.stuck and self.transmitting)

    def serve(self, line, stop):
        pending = b""
        while not stop.is_set():
            if select.select([line], [], [], 0.02)[0]:
                pending += os.read(line, 512)
            while found := re.match(self.frame, pending, re.DOTALL):
                pending = pending[found.end() :]
                if not self.unplugged:
                    self.heard.append(found[0])
                    os.write(line, self.answer(found[0]))


class Ic7100(Radio):
    """CI-V. Filter 1 is wide FM, and 2 and 3 are narrow."""

    model, frame = 3070, rb".*?\xfd"

    def __init__(self):
        super().__init__()
        self.filter, self.split, self.duplex = 1, False, b"\x12"
        self.stored = {b"\x14\x01": b"\x01\x28", b"\x14\x03": b"\x00\x80", b"\x1a\x06": b"\0\0"}
        self.stored |= {b"\x1b\x00": b"\0\x08\x85", b"\x1b\x01": b"\0\x08\x85"}

    @property
    def narrow(self):
        return self.filter > 1

    @narrow.setter
    def narrow(self, narrow):
        self.filter = 1 + narrow

    def answer(self, frame):
        body = frame[4:-1]
        data = self.act(body[0], body[1:])
        return b"\xfe\xfe\xe0" + frame[2:3] + (b"\xfb" if data is None else body + data) + b"\xfd"

    def act(self, code, data):
        """What was asked for, or None after a setting."""
        if code in (0x25, 0x26):  # The same as 03 to 06, after a byte that names the VFO.
            data = data[1:]
        if code in (0x03, 0x05, 0x25):
            if not data:
                return bytes.fromhex(f"{self.frequency_hz:010d}")[::-1]
            self.frequency_hz = int(data[::-1].hex())
        elif code in (0x04, 0x06, 0x26):
            if not data:
                return bytes([5, 0, self.filter] if code == 0x26 else [5, self.filter])
            self.filter = next(iter(data[1 + (code == 0x26) :]), self.filter)
        elif code == 0x0F:
            if not data:
                return b"\x01" if self.split else self.duplex if self.shifted else b"\x00"
            if data[0] < 0x10:
                self.split = bool(data[0])
            else:
                self.shifted, self.duplex = data != b"\x10", data
        elif code == 0x0C:
            return bytes.fromhex(f"{self.offset_hz // 100:06d}")[::-1]
        elif code == 0x0D:
            self.offset_hz = 100 * int(data[::-1].hex())
        elif code == 0x18:
            return b"\x01"
        elif code == 0x1C:
            if len(data) == 1:
                return bytes([self.transmitting])
            self.key(bool(data[1]))
        elif code in (0x14, 0x16, 0x1A, 0x1B):
            name = bytes([code, data[0]])
            if len(data) == 1:
                return self.stored.get(name, b"\0")
            self.stored[name] = data[1:]
            if name == b"\x14\x0a":
                self.power = "changed"
        return None


class Ft991(Radio):
    """Yaesu's text commands. One setting, CT, holds both the tone and the tone squelch."""

    model, frame = 1035, rb".*?;"

    def __init__(self):
        super().__init__()
        self.stored = {
            "ID": "0570", "AI": "0", "PS": "1", "FT": "0", "VS": "0", "ST": "0", "MD0": "4",
            "MD1": "4", "NA0": "0", "SH0": "00", "OS0": "1", "CT0": "0", "CN00": "008",
            "AG0": "128", "SQ0": "030", "PC": "005", "FA": "145000000", "FB": "145000000",
            "EX032": "0", "BS": "15", "CN01": "000", "EX082": "0600", "SM0": "130",
        }  # fmt: skip

    frequency_hz = property(lambda self: int(self.stored["FA"]))
    offset_hz = property(lambda self: 1000 * int(self.stored["EX082"]))
    shifted = property(lambda self: self.stored["OS0"] != "0")
    power = property(lambda self: "low" if self.stored["PC"] == "005" else "changed")
    tone = property(
        lambda self: ("off", "both", "send", "dcs", "send dcs")[int(self.stored["CT0"])]
    )

    @property
    def narrow(self):
        return self.stored["NA0"] == "1"

    @narrow.setter
    def narrow(self, narrow):
        self.stored |= {"NA0": str(int(narrow)), "MD0": "B" if narrow else "4"}

    def answer(self, frame):
        command, stored = frame.decode()[:-1], self.stored
        if command == "IF":
            state = f"{stored['MD0']}0{stored['CT0']}00{stored['OS0']}"
            return f"IF001{stored['FA']}+000000{state};".encode()
        if command == "TX":
            return f"TX{self.transmitting:d};".encode()
        if command.startswith("TX"):
            self.key(command != "TX0")
            return b""
        name = next((name for name in stored if command.startswith(name)), None)
        if name is None:
            return b"?;" if command else b""
        if command == name:
            return f"{name}{stored[name]};".encode()
        stored[name] = command.removeprefix(name)
        if name == "FT":
            stored[name] = str(int(stored[name]) % 2)
        return b""


class Ft817(Radio):
    """Five bytes, the last of them the command. Narrow FM is a menu item that CAT cannot set."""

    model, frame = 1020, rb".{5}"

    def answer(self, frame):
        code = frame[4]
        if code == 0x03:
            return bytes.fromhex(f"{self.frequency_hz // 10:08d}") + b"\x08"
        if code == 0xF7:
            return b"\x20" if self.transmitting else b"\xff"
        if code == 0xBB:  # Two bytes of its EEPROM.
            return b"\0\0"
        if code == 0x01:
            self.frequency_hz = 10 * int(frame[:4].hex())
        elif code in (0x08, 0x88):
            self.key(code == 0x08)
        elif code == 0x09:
            self.shifted = frame[0] != 0x89
        elif code == 0xF9:
            self.offset_hz = 10 * int(frame[:4].hex())
        elif code == 0x0A:
            self.tone = {0x4A: "send", 0x2A: "both", 0x8A: "off", 0x0A: "dcs"}.get(
                frame[0], "other"
            )
        return b"\0"


class Ft857(Ft817):
    model = 1022


class TmD710(Radio):
    """Kenwood's text commands. FO holds the whole channel, and nothing tells of the PTT."""

    model, frame, name = 2034, rb".*?\r", "TM-D710"
    channel = "0,0145000000,0,1,0,0,0,0,08,08,000,00600000,0"

    def __init__(self):
        super().__init__()
        self.fields = self.channel.split(",")
        self.stored = {"SQ": "05", "PC": "2", "VM": "0", "VMC": "0"}

    frequency_hz = property(lambda self: int(self.fields[1]))
    offset_hz = property(lambda self: int(self.fields[-2]))
    shifted = property(lambda self: self.fields[3] != "0")
    power = property(lambda self: "low" if self.stored["PC"] == "2" else "changed")

    @property
    def narrow(self):
        return self.fields[-1] == "1"

    @narrow.setter
    def narrow(self, narrow):
        self.fields[-1] = str(int(narrow))

    def answer(self, frame):
        return f"{self.act(*frame.decode().strip().partition(' ')[::2])}\r".encode()

    def act(self, name, text):
        values = text.split(",")
        if name in ("TX", "RX"):
            self.key(name == "TX")
            return f"{name} 0"
        if name == "FO":
            self.fields = values if values[1:] else self.fields
            return "FO " + ",".join(self.fields)
        if name in self.stored:
            self.stored[name] = values[1] if values[1:] else self.stored[name]
            return self.level(name)
        return {"ID": f"ID {self.name}", "BC": self.band, "AI": "AI 0"}.get(name, "?")

    band = "BC 0,0"

    def level(self, name):
        return f"{name} {'0,' * (name != 'SQ')}{self.stored[name]}"


class ThD72(TmD710):
    model, name, band = 2033, "TH-D72", "BC 0"
    channel = "0,0145000000,0,1,0,0,0,0,0,08,08,000,0,00600000,0"

    def __init__(self):
        super().__init__()
        self.stored["SQ"] = "2"

    def answer(self, frame):
        # Hamlib 4.5.4 keys it by these three, and fails if any of them is echoed.
        reply = super().answer(frame)
        return b"" if frame.startswith((b"BC ", b"TX", b"RX")) else reply

    def level(self, name):
        return f"{name} 0,{self.stored[name]}"
