//! `cdtp`.

use cdtp::{
    Backlog, Bands, Block, BlockWriter, Channel, Csw, Encoding, Id, List, Message, MoteId,
    MoteTime, Outcome, Oximetry, Rate, Record, Records, Registration, Request, Response,
    SampleIndex, Selection, Seq, Turn,
};

pub fn calls() {
    call! {
        cdtp::Error::name => (_);
        Message::parse => (_);
        Message::encode => (_, _);
        Message::body => (_);
        Message::request => (_);
        Message::response => (_);
        Request::id => (_);
        Request::encode => (_, _, _);
        Response::id => (_);
        Response::encode => (_, _, _);
        List::<MoteId>::next => (_);
        List::<Outcome>::next => (_);
        List::<Registration>::next => (_);
        List::<Selection>::next => (_);
        Records::new => (_);
        Records::as_bytes => (_);
        Records::clock => (_);
        Records::next => (_);
        Record::encode => (_, _);
        Block::channel => (_);
        Block::encoding => (_);
        Block::first => (_);
        Block::count => (_);
        Block::max_error => (_);
        Block::samples => (_) each;
        Block::segments => (_) each;
        BlockWriter::new => (_, _, _, _);
        BlockWriter::first => (_);
        BlockWriter::count => (_);
        BlockWriter::encoded_len => (_);
        BlockWriter::push => (_, _);
        BlockWriter::push_segment => (_, _);
        BlockWriter::finish => (_);
        Id::name => (_);
        Id::has_data => (_);
        Id::is_request => (_);
        Id::operation => (_);
        Id::plain_response => (_);
        Id::answers => (_, _);
        Csw::channels => (_) each;
        Csw::has => (_, _);
        Channel::new => (_);
        Channel::csw => (_);
        Encoding::is_lossless => (_);
        Rate::new => (_, _);
        Rate::cmp => (_, _);
        Rate::eq => (_, _);
        Rate::as_f64 => (_);
        str::parse::<Rate> => (_);
        Turn::new => (_);
        Turn::next => (_);
        Turn::follows => (_, _);
        Backlog::from_bytes => (_);
        Backlog::at_most => (_);
        Oximetry::from_sample => (_);
        Oximetry::to_sample => (_);
        SampleIndex::plus => (_, _);
        SampleIndex::since => (_, _);
        Seq::plus => (_, _);
        Seq::since => (_, _);
        MoteTime::from_micros => (_);
        MoteTime::since => (_, _);
        Bands::lf_hf => (_);
    }
}
