//! A receiver's interface to its host: C/D TP requests in, responses out.

use cdtp::{Csw, List, Message, MoteId, Outcome, Refusal, Request, Response};

use super::Coordinator;

/// The most outcomes that fit the longest message.
const MOST_OUTCOMES: usize = (cdtp::MAX_PAYLOAD - LIST_OVERHEAD) / OUTCOME_LEN;
const LIST_OVERHEAD: usize = Message::OVERHEAD + 1;
const OUTCOME_LEN: usize = 5;

impl<const MOTES: usize> Coordinator<MOTES> {
    /// Carries out a host's request, whose Active Message had the destination `mote`, and returns
    /// the response, which goes back with the same destination.
    ///
    /// `out` is as long as a message to the host may be. Of a list, only as many entries are carried
    /// out as it can report on. There is no response to what is no request.
    pub fn handle_host<'a>(
        &mut self,
        mote: MoteId,
        payload: &[u8],
        out: &'a mut [u8],
    ) -> Option<&'a [u8]> {
        let message = Message::parse(payload).ok()?;
        let (id, csw) = (message.id.plain_response()?, message.csw);
        let mut scratch = [Outcome {
            mote,
            result: Err(Refusal::Other),
        }; MOST_OUTCOMES];
        let result = match message.request().ok().flatten() {
            Some(Request::RegisterMotes(list)) => {
                let outcomes =
                    list.map(|one| (one.mote, self.register(one.mote, one.channels, one.mode)));
                return respond(outcomes, &mut scratch, Response::RegisterMotes, out);
            }
            Some(Request::DeregisterMotes(list)) => {
                let outcomes = list.map(|mote| (mote, self.deregister(mote)));
                return respond(outcomes, &mut scratch, Response::DeregisterMotes, out);
            }
            Some(Request::SelectMotes(list)) => {
                let outcomes = list.map(|one| (one.mote, self.select(one.mote, one.channels)));
                return respond(outcomes, &mut scratch, Response::SelectMotes, out);
            }
            Some(Request::Register) => self.register(mote, csw, self.settings.mode),
            Some(Request::Deregister) => self.deregister(mote),
            Some(Request::Select) => self.select(mote, csw),
            Some(Request::SetRate(rate)) => self.set_rate(mote, csw, rate),
            Some(Request::SetSending(sending)) => self.set_sending(mote, csw, sending),
            Some(Request::SetSlot { millis }) => self.set_slot(millis),
            Some(Request::Get) => self.member(mote).map(|member| member.orders.channels()),
            _ => Err(Refusal::Other),
        };
        let len = Message {
            id,
            data: &[],
            csw: result.unwrap_or_default(),
        }
        .encode(out)
        .ok()?;
        out.get(..len)
    }
}

fn respond<'a, 's>(
    results: impl Iterator<Item = (MoteId, Result<Csw, Refusal>)>,
    outcomes: &'s mut [Outcome],
    response: fn(List<'s, Outcome>) -> Response<'s>,
    out: &'a mut [u8],
) -> Option<&'a [u8]> {
    let places = outcomes
        .iter_mut()
        .take(out.len().checked_sub(LIST_OVERHEAD)? / OUTCOME_LEN);
    let (mut count, mut granted) = (0, Csw::empty());
    for (place, (mote, result)) in places.zip(results) {
        *place = Outcome { mote, result };
        granted |= result.unwrap_or_default();
        count += 1;
    }
    let len = response(List::new(outcomes.get(..count)?))
        .encode(granted, out)
        .ok()?;
    out.get(..len)
}
