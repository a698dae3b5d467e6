-- Wireshark dissectors for Motewire recordings, TinyOS Active Messages and C/D TP.
-- The formats are in docs/spec/. Bits are taken apart by arithmetic, which every Lua version has.

local floor = math.floor
local DEC, HEX = base.DEC, base.HEX

local function bits(value, lowest, count)
    return floor(value / 2 ^ lowest) % floor(2 ^ count)
end

local function signed(value)
    return (value + 32768) % 65536 - 32768
end

-- Makes a protocol and its fields. Each is {key, type, title, further arguments of ProtoField}.
local function protocol(name, title, list)
    local proto, fields, all = Proto(name, title), {}, {}
    for i, field in ipairs(list) do
        all[i] = ProtoField[field[2]](name .. "." .. field[1], field[3], field[4], field[5], field[6])
        fields[field[1]] = all[i]
    end
    proto.fields = all
    return proto, fields
end

------------------------------------------------------------------------------------------- C/D TP

local IDS = {
    [0x00] = "RESPONSE_GET_WODATA", [0x01] = "RESPONSE_GET_WIDATA",
    [0x02] = "REQUEST_REG_WODATA", [0x03] = "REQUEST_REG_WIDATA",
    [0x04] = "RESPONSE_REG_WODATA", [0x05] = "RESPONSE_REG_WIDATA",
    [0x06] = "REQUEST_DER_WODATA", [0x07] = "REQUEST_DER_WIDATA",
    [0x08] = "RESPONSE_DER_WODATA", [0x09] = "RESPONSE_DER_WIDATA",
    [0x0A] = "REQUEST_GET_WODATA", [0x17] = "REQUEST_GET_WIDATA",
    [0x0E] = "REQUEST_SCH_WODATA", [0x0F] = "REQUEST_SCH_WIDATA",
    [0x0C] = "RESPONSE_SCH_WODATA", [0x0D] = "RESPONSE_SCH_WIDATA",
    [0x0B] = "REQUEST_CHG_SPRATE", [0x10] = "RESPONSE_CHG_SPRATE",
    [0x1B] = "REQUEST_CHG_TIMEINT", [0x14] = "RESPONSE_CHG_TIMEINT",
    [0x1F] = "REQUEST_CHG_SENDING", [0x1C] = "RESPONSE_CHG_SENDING",
    [0x21] = "NOTICE",
}
local CHANNELS = { "ECG", "SpO2", "Blood pressure", "Respiration", "Glucose", "Temperature" }
local KINDS = {
    "Samples, words", "Samples, packed", "Samples, packed signed", "Samples, Rice", "Samples, means",
    "Samples, lines", [8] = "Timing", [9] = "Clock", [10] = "Withheld", [11] = "Alarm", [12] = "Heart",
    [13] = "Bands", [14] = "Vendor",
}
local ALARMS = { "Skipped beat", "Low variability", "Rate too low", "Rate too high", "Signal lost", "Signal found" }
local REASONS = { [0] = "Done", "Other", "No room", "Overloaded", "No such mote", "Cannot be used" }
local FORMS = { [0] = "Raw", "Summary", "Threshold", "Lines" }
local NOTICES = { "Status", "Heard", "Silent", "Answered" }
local SENSOR = { [0] = "Valid", "No reading", "Detached", "Disconnected" }

local cdtp, c = protocol("cdtp", "Command/Data Transmission Protocol", {
    { "id", "uint8", "ID", HEX, IDS },
    { "operation", "uint8", "Operation", DEC, nil, 0x3C },
    { "request", "bool", "Request", 8, nil, 0x02 },
    { "has_data", "bool", "Has data", 8, nil, 0x01 },
    { "csw", "uint16", "Channel selection word", HEX },
    { "csw.ecg", "bool", "ECG", 16, nil, 0x02 },
    { "csw.spo2", "bool", "SpO2", 16, nil, 0x04 },
    { "csw.blood_pressure", "bool", "Blood pressure", 16, nil, 0x08 },
    { "csw.respiration", "bool", "Respiration", 16, nil, 0x10 },
    { "csw.glucose", "bool", "Glucose", 16, nil, 0x20 },
    { "csw.temperature", "bool", "Temperature", 16, nil, 0x40 },
    { "data", "bytes", "Data" },
    { "format", "uint8", "Format", DEC, nil, 0xF0 },
    { "mote", "uint16", "Mote" },
    { "channels", "uint16", "Channels", HEX },
    { "adaptive", "bool", "Adaptive", 8, nil, 0x01 },
    { "reason", "uint8", "Reason", DEC, REASONS },
    { "rate_hz", "double", "Rate (Hz)" },
    { "slot_ms", "uint16", "Slot (ms)" },
    { "sending", "uint8", "Form of sending", DEC, FORMS },
    { "level", "int16", "Level" },
    { "max_error", "uint16", "Error bound" },
    { "turn", "uint8", "Turn", DEC, nil, 0x0E },
    { "grant_us", "uint32", "Grant (us)" },
    { "linger_ms", "uint8", "Linger (ms)" },
    { "quiet_ms", "uint16", "Quiet (ms)" },
    { "boot", "uint16", "Boot", HEX },
    { "next", "uint8", "Next frame" },
    { "arrived", "uint32", "Arrived", HEX },
    { "last", "bool", "Last frame", 8, nil, 0x01 },
    { "seq", "uint8", "Frame" },
    { "oldest", "uint8", "Oldest frame held" },
    { "backlog", "uint8", "Backlog class", DEC, nil, 0xE0 },
    { "record", "uint8", "Record", DEC, KINDS, 0xF0 },
    { "channel", "uint8", "Channel", DEC, CHANNELS, 0x0F },
    { "length", "uint8", "Length" },
    { "index", "uint32", "Index" },
    { "count", "uint32", "Count" },
    { "sample", "int16", "Sample" },
    { "sensor", "uint8", "Sensor", DEC, SENSOR },
    { "spo2", "uint8", "SpO2 (%)" },
    { "pulse_rate", "uint16", "Pulse rate" },
    { "time_us", "uint64", "Mote's clock (us)" },
    { "restart", "bool", "A run begins", 8, nil, 0x01 },
    { "alarm", "uint8", "Alarm", DEC, ALARMS },
    { "alarm_number", "uint16", "Alarm number" },
    { "per_minute", "double", "Beats a minute" },
    { "sdnn_ms", "double", "SDNN (ms)" },
    { "rmssd_ms", "double", "RMSSD (ms)" },
    { "pnn50_percent", "double", "pNN50 (%)" },
    { "vlf_ms2", "double", "VLF power (ms^2)" },
    { "lf_ms2", "double", "LF power (ms^2)" },
    { "hf_ms2", "double", "HF power (ms^2)" },
    { "notice", "uint8", "Notice", DEC, NOTICES, 0xF0 },
    { "overloaded", "bool", "Overloaded", 8, nil, 0x01 },
    { "registered", "uint16", "Registered motes" },
    { "cycle_ms", "uint16", "Round (ms)" },
    { "load_percent", "uint8", "Load (%)" },
    { "answered", "uint8", "Request answered", HEX, IDS },
    { "asked", "uint16", "Channels asked", HEX },
    { "granted", "uint16", "Channels granted", HEX },
})
local malformed = ProtoExpert.new("cdtp.malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR)
cdtp.experts = { malformed }
cdtp.prefs.am_type = Pref.uint("AM type", 0xCD, "The AM type that carries C/D TP")

local function check(condition, reason)
    if not condition then error(reason, 0) end
end

-- Reads the little-endian fields of `tvb` from `at` to `stop` into `tree`.
local Reader = {}
Reader.__index = Reader

local function reader(tvb, at, stop, tree)
    return setmetatable({ tvb = tvb, at = at, stop = stop, tree = tree }, Reader)
end

function Reader:left()
    return self.stop - self.at
end

function Reader:take(len)
    check(len <= self:left(), "a field is cut short")
    self.at = self.at + len
    return self.tvb(self.at - len, len)
end

function Reader:field(key, len)
    local range = self:take(len)
    self.tree:add_le(c[key], range)
    return len <= 4 and range:le_uint()
end

function Reader:rest()
    if self:left() > 0 then self.tree:add(c.data, self:take(self:left())) end
end

-- A reader of the next `len` bytes, under a heading of their own.
function Reader:part(len, title)
    return reader(self.tvb, self.at, self.at + len, self.tree:add(self:take(len), title))
end

function Reader:rate()
    local range = self:take(4)
    local samples, seconds = range(0, 2):le_uint(), range(2, 2):le_uint()
    check(samples > 0 and seconds > 0, "the rate has a zero in it")
    self.tree:add(c.rate_hz, range, samples / seconds)
end

-- Returns a function that reads bits, highest first, and one that tells whether a one is still to come.
local function bit_string(range)
    local at, len, last_one = 0, range:len() * 8, -1
    for i = len - 1, 0, -1 do
        if range:bitfield(i, 1) == 1 then last_one = i break end
    end
    return function(count)
        check(at + count <= len and count <= 24, "a code is cut short or too long")
        at = at + count
        return count > 0 and range:bitfield(at - count, count) or 0
    end, function() return at <= last_one end
end

local function number_code(read)
    local level = 16
    return function()
        local k, q = 0, 0
        while 2 ^ (k + 1) <= floor(level / 4) + 1 do k = k + 1 end
        while read(1) == 0 do q = q + 1 end
        if q >= 4 then q = floor(2 ^ (q - 4)) + read(q - 4) + 3 end
        local n = q * floor(2 ^ k) + read(k)
        level = level - floor(level / 4) + math.min(n, 16383)
        return n
    end
end

local function value_code(read, value, follows_slope)
    local number, step, before = number_code(read), 0, 0
    return function()
        local n, guess = number(), value
        if follows_slope and math.abs(step) > 8 then guess = value + step - floor(before / 2) end
        local new = signed(guess + (n % 2 == 0 and floor(n / 2) or -floor((n + 1) / 2)))
        value, step, before = new, signed(new - value), step
        return new
    end
end

local function decode_samples(r, kind)
    local out = {}
    local function put(value, count)
        for _ = 1, count or 1 do out[#out + 1] = value end
    end
    if kind == 1 then
        while r:left() > 0 do put(r:take(2):le_int()) end
    elseif kind <= 3 then
        check(r:left() >= 2, "the block is empty")
        local range = r:take(r:left())
        for at = 0, range:len() * 8 - 12, 12 do
            local value = range:bitfield(at, 12)
            put(kind == 3 and value >= 2048 and value - 4096 or value)
        end
    else
        if kind == 6 then r:field("max_error", 1) end
        local from = r:take(2):le_int()
        if kind == 4 then put(from) end
        if r:left() == 0 then return out end
        local read, more = bit_string(r:take(r:left()))
        local value, span = value_code(read, from, kind ~= 6), number_code(read)
        while more() do
            if kind == 6 then
                local count = span() + 1
                check(count <= 255, "a line is too long")
                local to = value()
                for i = 1, count do put(from + floor((2 * (to - from) * i + count) / (2 * count))) end
                from = to
            else
                local count = kind == 5 and read(1) == 1 and 10 or 1
                put(value(), count)
            end
        end
    end
    return out
end

local function samples(r, kind, channel)
    local from = r.at
    local values = decode_samples(r, kind)
    check(#values > 0, "the block is empty")
    local range = r.tvb(from, r.stop - from)
    local list = r.tree:add(c.count, range, #values)
    for _, value in ipairs(values) do
        local item = list:add(c.sample, range, value)
        if channel == 2 then
            local spo2 = value % 128
            local valid = spo2 >= 1 and spo2 <= 100
            item:add(c.sensor, range, valid and 0 or spo2 >= 126 and spo2 - 124 or 1)
            if valid then
                item:add(c.spo2, range, spo2)
                item:add(c.pulse_rate, range, bits(value % 65536, 7, 9))
            end
        end
    end
    return #values == 1 and "1 sample" or #values .. " samples"
end

-- Returns a summary of the record, if there is more to say than its kind.
local function record_body(r, kind, channel)
    if kind == 9 then r:field("time_us", 6) return end
    if not KINDS[kind] or kind == 14 then return end
    r:field("index", 4)
    if kind <= 6 then return samples(r, kind, channel) end
    if kind == 8 then
        r:field("time_us", 6)
        r:rate()
        r:field("restart", 1)
    elseif kind == 10 then
        r:field("count", 4)
    elseif kind == 11 then
        r:field("alarm_number", 2)
        return "ALARM: " .. (ALARMS[r:field("alarm", 1)] or "unknown")
    elseif kind == 12 then
        for _, key in ipairs({ "per_minute", "sdnn_ms", "rmssd_ms", "pnn50_percent" }) do
            local range = r:take(2)
            if range:le_uint() ~= 0xFFFF then r.tree:add(c[key], range, range:le_uint() / 10) end
        end
    else
        for _, key in ipairs({ "vlf_ms2", "lf_ms2", "hf_ms2" }) do
            local range = r:take(4)
            r.tree:add(c[key], range, range:le_uint() / 100)
        end
    end
end

local function report(r, tag, info)
    local format = bits(tag:uint(), 4, 4)
    r.tree:add(c.last, tag)
    info("mote " .. r:field("mote", 2))
    r:field("boot", 2)
    if format > 1 then
        r.tree:add(c.turn, tag)
        local seq, state = r:field("seq", 1), r:take(1)
        r.tree:add(c.oldest, state, (seq - bits(state:uint(), 0, 5)) % 256)
        r.tree:add(c.backlog, state)
    end
    while r:left() > 0 do
        check(r:left() >= 2, "a record is cut short")
        local head = r.tvb(r.at, 1)
        local kind, channel = bits(head:uint(), 4, 4), bits(head:uint(), 0, 4)
        local title = KINDS[kind] or "Unknown record"
        local body = r:part(2 + r.tvb(r.at + 1, 1):uint(), title)
        body:field("record", 1)
        body.tree:add(c.channel, head)
        body:field("length", 1)
        info(record_body(body, kind, channel) or title)
        body:rest()
    end
end

local function poll(r, tag)
    r.tree:add(c.turn, tag)
    local grant = r:take(2)
    r.tree:add(c.grant_us, grant, grant:le_uint() * 32)
    r:field("linger_ms", 1)
    r:field("quiet_ms", 2)
    if bits(tag:uint(), 0, 1) == 1 then
        r:field("boot", 2)
        r:field("next", 1)
        if r:left() > 0 then r:field("arrived", math.min(r:left(), 4)) end
    end
end

local function notice(r, tag, info)
    local kind = bits(tag:uint(), 4, 4)
    r.tree:add(c.notice, tag)
    info(NOTICES[kind])
    if kind == 1 then
        r.tree:add(c.overloaded, tag)
        r:field("registered", 2)
        r:field("cycle_ms", 2)
        r:field("load_percent", 1)
        return
    end
    info("mote " .. r:field("mote", 2))
    if kind == 2 then r.tree:add(c.adaptive, tag) end
    if kind == 4 then
        r:field("answered", 1)
        r:field("asked", 2)
        r:field("granted", 2)
    end
end

local function sending(r)
    local form = r:field("sending", 1)
    if form == 2 then r:field("level", 2) elseif form == 3 then r:field("max_error", 2) else r:take(2) end
end

-- A list whose entries have at least `least` bytes, with the field `last` in their fifth.
local function list(least, last)
    return function(r, tag)
        local size = bits(tag:uint(), 0, 4)
        check(size >= least and r:left() % size == 0, "the list does not divide into entries")
        while r:left() > 0 do
            local entry = r:part(size, "Mote " .. r.tvb(r.at, 2):le_uint())
            entry:field("mote", 2)
            if least >= 4 then entry:field("channels", 2) end
            if last then entry:field(last, 1) end
            entry:rest()
        end
    end
end

-- For each ID with data: its reader, and the highest format that it knows.
local outcomes = { list(5, "reason"), 1 }
local DATA = {
    [0x01] = { report, 3 }, [0x17] = { poll, 1 }, [0x21] = { notice, 4 },
    [0x03] = { list(5, "adaptive"), 1 }, [0x07] = { list(2), 1 }, [0x0F] = { list(4), 1 },
    [0x05] = outcomes, [0x09] = outcomes, [0x0D] = outcomes,
    [0x0B] = { Reader.rate, 1 }, [0x1F] = { sending, 1 },
    [0x1B] = { function(r) r:field("slot_ms", 2) end, 1 },
}

local function message(tvb, tree, info)
    check(tvb:len() >= 3, "the message has under 3 bytes")
    local id, csw = tvb(0, 1), tvb(tvb:len() - 2, 2)
    info(IDS[id:uint()] or string.format("ID 0x%02x", id:uint()))
    local item = tree:add(c.id, id)
    for _, key in ipairs({ "operation", "request", "has_data" }) do item:add(c[key], id) end
    item = tree:add_le(c.csw, csw)
    for _, key in ipairs({ "ecg", "spo2", "blood_pressure", "respiration", "glucose", "temperature" }) do
        item:add_le(c["csw." .. key], csw)
    end
    local r, typed = reader(tvb, 1, tvb:len() - 2, tree), DATA[id:uint()]
    check((id:uint() % 2 == 1) == (r:left() > 0), "the ID does not agree with the data field")
    if typed then
        local tag = r:take(1)
        local format = bits(tag:uint(), 4, 4)
        tree:add(c.format, tag)
        if format >= 1 and format <= typed[2] then typed[1](r, tag, info) end
    end
    r:rest()
end

function cdtp.dissector(tvb, pinfo, root)
    local tree, parts = root:add(cdtp, tvb()), {}
    local ok, reason = pcall(message, tvb, tree, function(text) parts[#parts + 1] = text end)
    if not ok then
        tree:add_proto_expert_info(malformed, "Malformed: " .. tostring(reason))
        parts[#parts + 1] = "[Malformed]"
    end
    pinfo.cols.protocol = "C/D TP"
    pinfo.cols.info = table.concat(parts, ", ")
    return tvb:len()
end

---------------------------------------------------------------------------------- Active Messages

local am, a = protocol("tinyos", "TinyOS Active Message", {
    { "dest", "uint16", "Destination", HEX },
    { "src", "uint16", "Source", HEX },
    { "group", "uint8", "Group", HEX },
    { "type", "uint8", "Type", HEX },
    { "length", "uint8", "Length" },
    { "dispatch", "uint8", "Dispatch", HEX },
    { "fcf", "uint16", "Frame control", HEX },
    { "dsn", "uint8", "Radio sequence number" },
    { "destpan", "uint16", "Destination PAN", HEX },
    { "payload", "bytes", "Payload" },
    { "mote", "uint16", "Mote" },
    { "last_sample", "uint16", "Readings so far" },
    { "channel", "uint16", "Channel" },
    { "version", "uint16", "Version of the settings" },
    { "interval", "uint16", "Interval (1/1024 s)" },
    { "count", "uint16", "Messages so far" },
    { "reading", "uint16", "Reading" },
    { "printf", "string", "Text" },
})

-- Each layout's fields and their sizes. 2.x is big-endian, and 1.x little-endian.
local HEADERS = {
    { "dest", 2, "type", 1, "group", 1, "length", 1 },
    { "length", 1, "fcf", 2, "dsn", 1, "destpan", 2, "dest", 2, "type", 1, "group", 1 },
    { "dispatch", 1, "dest", 2, "src", 2, "length", 1, "group", 1, "type", 1 },
}
local STOCK = {
    { [0x0A] = { "mote", "last_sample", "channel", name = "Oscope" } },
    { [0x93] = { "version", "interval", "mote", "count", name = "Oscilloscope" } },
}

local function payload(tvb, at, generation, am_type, pinfo, root, tree)
    local len, stock = tvb:len() - at, STOCK[generation][am_type]
    pinfo.cols.protocol = "TinyOS"
    pinfo.cols.info = string.format("Type 0x%02x, %d bytes", am_type, len)
    if len == 0 then return end
    tree:add(a.payload, tvb(at))
    if am_type == cdtp.prefs.am_type then
        cdtp.dissector:call(tvb(at):tvb(), pinfo, root)
    elseif stock and len == 2 * (#stock + 10) then
        for i = 1, #stock + 10 do
            (generation == 1 and tree.add_le or tree.add)(tree, a[stock[i] or "reading"], tvb(at + 2 * i - 2, 2))
        end
        pinfo.cols.info = stock.name
    elseif generation == 2 and am_type == 0x64 then
        tree:add(a.printf, tvb(at))
        pinfo.cols.info = "printf"
    end
end

local function serial_packet(tvb, layout, pinfo, root)
    local tree, header, values, at = root:add(am, tvb()), HEADERS[layout], {}, 0
    for i = 1, #header, 2 do
        if at + header[i + 1] > tvb:len() or (values.dispatch or 0) ~= 0 then return end
        local key, range = header[i], tvb(at, header[i + 1])
        values[key], at = layout == 3 and range:uint() or range:le_uint(), at + range:len()
        tree:add(a[key], range, values[key])
    end
    pinfo.cols.dst = string.format("0x%04x", values.dest)
    if values.src then pinfo.cols.src = string.format("0x%04x", values.src) end
    payload(tvb, at, layout == 3 and 2 or 1, values.type, pinfo, root, tree)
end

local radio = {}
for _, key in ipairs({ "fcf", "dst_pan", "dst16", "src16" }) do radio[key] = Field.new("wpan." .. key) end

local function radio_field(key)
    local field = radio[key]()
    return field and field.value
end

am:register_heuristic("wpan", function(tvb, pinfo, root)
    local control, pan = radio_field("fcf"), radio_field("dst_pan")
    if not pan or tvb:len() == 0 then return false end
    local first, generation, type_at = tvb(0, 1):uint(), 2, 0
    if (control == 0x0801 or control == 0x0821) and pan == 0xFFFF and tvb:len() >= 2 then
        generation = 1
    elseif (control ~= 0x8841 and control ~= 0x8861) or pan > 0xFF then
        return false
    elseif first == 0x3F and tvb:len() >= 2 then
        type_at = 1
    elseif first ~= cdtp.prefs.am_type and not STOCK[2][first] then
        -- A T-frame has no mark of its own, so other types are left to 6LoWPAN and ZigBee.
        return false
    end
    local tree, am_type = root:add(am, tvb()), tvb(type_at, 1)
    tree:add(a.dest, radio_field("dst16")):set_generated()
    if generation == 1 then
        tree:add(a.group, tvb(1, 1))
    else
        tree:add(a.src, radio_field("src16")):set_generated()
        tree:add(a.group, pan):set_generated()
    end
    tree:add(a.type, am_type)
    payload(tvb, generation == 1 and 2 or type_at + 1, generation, am_type:uint(), pinfo, root, tree)
    return true
end)

--------------------------------------------------------------------------------------- Recordings

local ENTRIES = { [0] = "Start", "Packet", "Name", "Lost", "End" }
local recording, m = protocol("motewire", "Motewire recording", {
    { "version", "uint8", "Version" },
    { "kind", "uint8", "Kind", DEC, ENTRIES },
    { "simulated", "bool", "Simulated", 8, nil, 0x01 },
    { "source", "string", "Source" },
    { "direction", "uint8", "Direction", DEC, { [0] = "Received", "Sent", "Air" } },
    { "generation", "uint8", "Generation", DEC, { "TinyOS 1.x", "TinyOS 2.x" } },
    { "layout", "uint8", "Layout", DEC, { [0] = "Not known", "avrmote", "telos", "t2" } },
    { "packet", "bytes", "Packet" },
    { "mote", "uint16", "Mote" },
    { "name", "string", "Name" },
    { "lost", "uint64", "Packets not recorded" },
})

function recording.dissector(tvb, pinfo, root)
    local len = tvb:len()
    if len < 5 or tvb(0, 2):uint() ~= 0x4D57 then return 0 end
    local tree, kind = root:add(recording, tvb()), tvb(3, 1):uint()
    pinfo.cols.protocol = "Motewire"
    tree:add(m.version, tvb(2, 1))
    if tvb(2, 1):uint() ~= 1 then
        pinfo.cols.info = "A newer format: update motewire.lua"
        return len
    end
    pinfo.cols.info = ENTRIES[kind] or "Unknown record"
    tree:add(m.kind, tvb(3, 1))
    tree:add(m.simulated, tvb(4, 1))
    if kind == 0 and len > 5 then
        tree:add_packet_field(m.source, tvb(5), ENC_UTF_8)
    elseif kind == 1 and len > 8 then
        for i, key in ipairs({ "direction", "generation", "layout" }) do tree:add(m[key], tvb(4 + i, 1)) end
        tree:add(m.packet, tvb(8))
        if HEADERS[tvb(7, 1):uint()] then serial_packet(tvb(8):tvb(), tvb(7, 1):uint(), pinfo, root) end
    elseif kind == 2 and len >= 7 then
        tree:add_le(m.mote, tvb(5, 2))
        if len > 7 then tree:add_packet_field(m.name, tvb(7), ENC_UTF_8) end
    elseif kind == 3 and len >= 13 then
        tree:add_le(m.lost, tvb(5, 8))
    end
    return len
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, recording)
