//! The faults, as data.

use super::Fault;

macro_rules! faults {
    ($($layer:ident($flaws:ident) {
        $($flaw:ident $name:literal $rule:literal $summary:literal)*
    })*) => {
        /// What a fault does, by the layer that it tampers with.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(in crate::emulate) enum Flaw {
            $($layer($flaws),)*
        }

        $(#[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(in crate::emulate) enum $flaws {
            $($flaw,)*
        })*

        pub(super) const ALL: &[Fault] = &[$($(Fault {
            name: $name,
            rule: $rule,
            summary: $summary,
            flaw: Flaw::$layer($flaws::$flaw),
        },)*)*];
    };
}

faults! {
    Link(LinkFlaw) {
        XonXoff "xon-xoff" "AM-LINE-1" "Takes the bytes 11 and 13 for flow control"
        SharesFlags "shares-flags" "AM-FRAME-1" "Puts one flag between frames that follow each other"
        FlagRuns "trips-on-flag-runs" "AM-FRAME-2" "Loses the frame after three flags in a row"
        SlowResync "slow-resync" "AM-FRAME-3" "Loses the whole frame after noise or a cut frame"
        NeedsOwnFlag "needs-own-flag" "AM-FRAME-4" "Loses a frame that shares a flag with a good one"
        SmallBuffer "small-buffer" "AM-FRAME-7" "Drops payloads of over 24 bytes"
        BadCrcEatsFlag "bad-crc-eats-flag" "AM-FRAME-8" "Loses a frame that shares a flag with a bad one"
        UnescapedSeq "unescaped-seq" "AM-ESC-1" "Does not escape the sequence byte of an ack"
        EscapesControls "escapes-controls" "AM-ESC-2" "Escapes the bytes below 20 too, as PPP does"
        StrictEscapes "strict-escapes" "AM-ESC-3" "Drops a frame with an escape that was not needed"
        StuckEscape "stuck-escape" "AM-ESC-4" "Loses the whole frame after one that 7D 7E cut off"
        CrcOfEscaped "crc-of-escaped" "AM-CRC-2" "Computes the CRC that it sends after escaping"
        CrcHighFirst "crc-high-first" "AM-CRC-3" "Sends the CRC of a packet high byte first"
        AcksBadCrc "acks-bad-crc" "AM-CRC-4" "Does not check the CRC"
        BothGenerations "takes-both-generations" "AM-KIND-2" "Takes the other generation's frames too"
        AcksAcks "acks-acks" "AM-KIND-3" "Answers an ack with an ack"
        DropsNoAck "drops-no-ack" "AM-KIND-4" "Drops frames that ask for no ack"
        AckOfZero "acks-with-zero" "AM-ACK-1" "Puts the sequence byte 00 in every ack"
        AcksTwice "acks-twice" "AM-ACK-1" "Sends each ack twice"
        ZeroIsNoSeq "zero-is-no-seq" "AM-ACK-2" "Does not ack the sequence byte 00"
        DropsRepeats "drops-repeated-seq" "AM-ACK-3" "Drops a frame that repeats the last sequence byte"
        AcksNoAck "acks-no-ack" "AM-ACK-4" "Acks frames that ask for no ack"
        FiltersGroup "acks-own-group" "AM-ACK-5" "Acks only packets of the default group or group 0"
        SlowAck "slow-ack" "AM-ACK-6" "Takes 200 ms over each ack"
        LengthWithHeader "length-counts-header" "AM-PKT-2" "Counts the header in the length field"
        AnyDispatch "ignores-dispatch" "AM-PKT-3" "Takes any 2.x packet for an Active Message"
    }
    Mote(MoteFlaw) {
        AnswersResponses "answers-responses" "CDTP-MSG-5" "Refuses a response as if it were a request"
        PairsByOperation "pairs-by-operation" "CDTP-REQ-1" "Answers CHG_SPRATE with 08 and CHG_TIMEINT with 18"
        SilentOnMalformed "silent-on-malformed" "CDTP-REQ-3" "Does not answer a malformed request"
        SilentOnUnknown "silent-on-unknown" "CDTP-REQ-4" "Does not answer an unknown operation"
        GrantsAnyChannel "grants-any-channel" "CDTP-REQ-5" "Copies the request's CSW into the response to a setting"
        RefusesRepeats "refuses-repeats" "CDTP-REQ-6" "Refuses a setting that repeats the request before it"
        StrictLength "strict-length" "CDTP-TAG-1" "Refuses a setting with bytes after its last field"
        DeregisterStops "deregister-stops" "CDTP-REG-1" "Stops sampling when it is de-registered"
        IgnoresSelect "ignores-select" "CDTP-SCH-1" "Confirms a selection and samples as before"
        IgnoresRate "ignores-rate" "CDTP-RATE-1" "Confirms a rate and samples as before"
        BinaryMillis "binary-milliseconds" "CDTP-RATE-1" "Takes 1/1024 s for a millisecond, and so runs 2.4% fast"
        ClampsSlot "clamps-slot" "CDTP-SLOT-1" "Confirms a slot that is out of range"
        AnyForm "grants-any-form" "CDTP-SEND-1" "Confirms an unknown form of sending, and sends raw"
        SendsAllChannels "sends-all-channels" "CDTP-GET-1" "Sends every channel, whichever a poll names"
        EchoesPollCsw "echoes-poll-csw" "CDTP-GET-2" "Copies the poll's CSW into its answer"
        SwappedAddress "big-endian-address" "CDTP-REP-1" "Writes its address into reports high byte first"
        UnsteadyBoot "unsteady-boot" "CDTP-REP-2" "Gives a new boot number in each classic slot"
        PadsReports "pads-reports" "CDTP-REP-3" "Adds a byte after the last record, as a compiler pads a struct"
        ShortIndex "eight-bit-index" "CDTP-REC-2" "Counts its samples in one byte"
        UnflaggedRuns "unflagged-runs" "CDTP-TIME-1" "Never flags the timing record that begins a run"
        TimingOnce "timing-once" "CDTP-TIME-2" "Never repeats a timing record"
        NoClock "no-clock" "CDTP-TIME-3" "Sends no clock record"
        SpeaksUnasked "speaks-unasked" "MAC-STAR-1" "Sends its data after 300 ms without a request"
        AnyAddress "answers-any-address" "MAC-STAR-2" "Answers requests for other motes"
        AnswersTwice "answers-twice" "MAC-STAR-3" "Sends each response to a setting twice"
        AlwaysLast "always-last" "MAC-STAR-4" "Marks every report as the last"
        NeverLast "never-last" "MAC-STAR-4" "Marks no report as the last"
        KeepsOneFrame "keeps-one-frame" "MAC-BUF-1" "Keeps only the newest frame of samples between classic polls"
        SilentWhenEmpty "silent-when-empty" "MAC-SLOT-1" "Does not answer a classic poll if it has nothing to send"
        OverrunsSlot "overruns-slot" "MAC-SLOT-2" "Takes 110 ms between the frames of a classic answer"
        ResendsClassic "resends-classic" "MAC-SLOT-4" "Begins a classic answer with the last frame of the one before"
        FixedTurn "fixed-turn" "MAC-GRANT-1" "Puts the turn 0 in every adaptive report"
        IgnoresGrant "ignores-grant" "MAC-GRANT-2" "Sends for up to 200 ms, whatever the grant"
        AnswersDuplicates "answers-duplicate-polls" "MAC-GRANT-3" "Answers an adaptive poll whatever its turn"
        NoBacklog "no-backlog" "MAC-GRANT-4" "Always states a backlog of zero"
        EvenNumbers "even-frame-numbers" "MAC-ACK-1" "Counts its frames up by two"
        ForgetsUnacked "forgets-unacked" "MAC-ACK-2" "Forgets a frame once it has sent it"
        IgnoresArrived "ignores-arrived" "MAC-ACK-3" "Sends again the frames that a poll marks as arrived"
        AnyBoot "takes-stale-ack" "MAC-ACK-4" "Takes an acknowledgement that is for another boot"
        NoHeart "no-heart-record" "MAC-SEND-1" "Sends no heart record in summary form"
        NoWithheld "no-withheld-record" "MAC-SEND-2" "Does not say which samples it has kept back"
        IgnoresLevel "ignores-level" "MAC-SEND-4" "Sends means in threshold form, whatever the level"
        LooseLines "loose-lines" "MAC-SEND-5" "Draws lines with more than twice the error bound that was set"
    }
    Receiver(ReceiverFlaw) {
        LosesDestination "loses-destination" "MAC-HOST-1" "Addresses every response to FFFF"
        RegistersNoChannel "registers-no-channel" "MAC-HOST-2" "Registers a mote with no channel, for its ECG"
        KeepsPolling "keeps-polling" "MAC-HOST-3" "Goes on polling a mote that has been de-registered"
        ReversesOutcomes "reverses-outcomes" "MAC-HOST-4" "Lists outcomes from the last entry to the first"
        GrantsStrangers "grants-strangers" "MAC-HOST-5" "Confirms requests for a mote that is not registered"
        DropsReports "drops-reports" "MAC-HOST-6" "Acknowledges every third report without passing it on"
        NoStatus "no-status" "MAC-HOST-7" "Sends no status notice"
        NoHeard "no-heard-notice" "MAC-HOST-8" "Does not say that a mote has been heard"
    }
    Forwarder(ForwarderFlaw) {
        WaitsForHello "waits-for-hello" "SF-HELLO-1" "Sends its hello only after the client's"
        AnyHello "takes-any-hello" "SF-HELLO-3" "Does not look at the client's hello"
        ExactVersion "exact-version" "SF-HELLO-4" "Closes a client that has a higher version"
        WholeReads "one-packet-a-read" "SF-PKT-2" "Takes each read from a client for one whole packet"
        DropsPackets "drops-packets" "SF-PKT-4" "Loses every third packet on its way to the clients, in turn"
        EchoesClients "echoes-clients" "SF-PKT-5" "Sends a client's packet to the clients too"
        OneClient "one-client" "SF-CLIENT-1" "Serves one client at a time"
        StallsOnHello "stalls-on-hello" "SF-CLIENT-2" "Greets no client while another withholds its hello"
    }
    Ship(ShipFlaw) {
        WrongEnd "ship-wrong-end" "SHIP-FRAME-1" "Ends the frame of a reading with 0D"
        SizeWithCrc "ship-size-counts-crc" "SHIP-FRAME-2" "Counts the CRC in the SIZE of a reading's frame"
        LenWithKey "ship-len-counts-key" "SHIP-FRAME-3" "Counts KEY and LEN in the LEN of a reading"
        LongFrames "ship-long-frames" "SHIP-FRAME-4" "Sends a reading with a trend, in 40 bytes of DATA"
        Stuffs "ship-stuffs" "SHIP-FRAME-5" "Sends 55 and 03 twice where they occur in DATA"
        PartialCrc "ship-partial-crc" "SHIP-CRC-1" "Computes the CRC over a frame's first message only"
        ShortReading "ship-short-reading" "SHIP-MSG-1" "Leaves the status bytes out of a reading"
    }
}
