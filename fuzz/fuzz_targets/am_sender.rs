//! The link's sender ends each exchange once, within its tries, and succeeds only on the right ack.
#![no_main]

use am_framing::link::{Event, Retry, Sender};
use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;

#[derive(Arbitrary, Debug)]
enum Step {
    Start { tries: u8, timeout_us: u32 },
    Ack(u8),
    Wait(u32),
    Cancel,
}

struct Exchange {
    seq: u8,
    retry: Retry,
    tries: u8,
    sent_at: u64,
}

fuzz_target!(|input: (u8, u64, Vec<Step>)| {
    let (mut next_seq, mut now, steps) = input;
    let (mut sender, mut model) = (Sender::new(next_seq), None::<Exchange>);
    let due = |e: &Exchange| e.sent_at.saturating_add(e.retry.timeout_us.into());
    for step in steps {
        match step {
            Step::Start { tries, timeout_us } => {
                let retry = Retry::new(tries, timeout_us);
                assert_eq!(
                    sender.start(now, retry),
                    model.is_none().then_some(next_seq)
                );
                if model.is_none() {
                    model = Some(Exchange {
                        seq: next_seq,
                        retry,
                        tries: 1,
                        sent_at: now,
                    });
                    next_seq = next_seq.wrapping_add(1);
                }
            }
            Step::Ack(seq) => {
                let ended = model.take_if(|exchange| exchange.seq == seq);
                assert_eq!(sender.handle_ack(seq), ended.map(|exchange| exchange.tries));
            }
            Step::Wait(time) => {
                now = now.saturating_add(time.into());
                let event = sender.handle_timeout(now);
                match model.as_mut().filter(|exchange| due(exchange) <= now) {
                    None => assert_eq!(event, None),
                    Some(exchange) if exchange.tries < exchange.retry.tries => {
                        assert_eq!(event, Some(Event::Resend(exchange.seq)));
                        (exchange.tries, exchange.sent_at) = (exchange.tries + 1, now);
                    }
                    Some(_) => {
                        assert!(matches!(event, Some(Event::Failed(_))));
                        model = None;
                    }
                }
            }
            Step::Cancel => {
                sender.cancel();
                model = None;
            }
        }
        assert_eq!(sender.deadline(), model.as_ref().map(due));
    }
});
