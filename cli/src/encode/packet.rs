//! An AM packet from a line's fields.

use am_framing::{Address, Generation, Group, Header, Layout, Layouts, Packet, link};
use anyhow::{Context, bail, ensure};

use super::fields::Fields;

fn own_layout(fields: &Fields) -> anyhow::Result<Option<Layout>> {
    let named = |name| Layout::from_name(name).context("\"layout\" must be avrmote, telos or t2");
    fields.text("layout")?.map(named).transpose()
}

/// The generation that `--layout` or the line gives.
pub fn generation(fields: &Fields, forced: Option<Layout>) -> anyhow::Result<Option<Generation>> {
    let of_protocol = |byte| link::Frame::parse(&[byte, 0]).map(|frame| frame.generation());
    let framed = fields
        .number("proto")?
        .map(of_protocol)
        .transpose()
        .context("\"proto\"")?;
    Ok(forced
        .or(own_layout(fields)?)
        .map(Layout::generation)
        .or(framed))
}

/// The packet's bytes, and its generation if anything tells it.
pub fn build(
    fields: &Fields,
    forced: Option<Layout>,
) -> anyhow::Result<(Option<Generation>, Vec<u8>)> {
    let generation = generation(fields, forced)?;
    let own = own_layout(fields)?;
    let payload = fields.bytes("payload")?;
    let Some(bytes) = fields.bytes("packet")? else {
        let layout = forced
            .or(own)
            .context("the packet has no layout: give \"layout\" or --layout")?;
        let am_type = fields
            .number("type")?
            .context("a packet needs \"packet\" or \"type\"")?;
        let group = if layout == Layout::T2 {
            Group::T2_DEFAULT
        } else {
            Group::T1_DEFAULT
        };
        let header = Header {
            dest: Address::BROADCAST,
            src: None,
            group,
            am_type,
        };
        let packet = Packet::new(layout, header, &[]);
        return Ok((
            generation,
            encode(with_fields(packet, fields, payload.as_deref())?)?,
        ));
    };
    if let Some(own) = own
        && let Ok((mut packet, _)) = Packet::parse_lenient(own, &bytes)
    {
        // Taking either would silently undo an edit of the other.
        ensure!(
            with_fields(packet, fields, payload.as_deref())? == packet,
            "\"packet\" disagrees with the header's fields or \"payload\": remove the one that is not meant"
        );
        if let Some(layout) = forced.filter(|&layout| layout != own) {
            packet.layout = layout;
            return Ok((generation, encode(packet)?));
        }
    }
    let mut fitting = Layouts::fitting(None, &bytes)
        .iter()
        .map(Layout::generation);
    let only = fitting
        .next()
        .filter(|&first| fitting.all(|other| other == first));
    Ok((generation.or(only), bytes))
}

fn with_fields<'a>(
    mut packet: Packet<'a>,
    fields: &Fields,
    payload: Option<&'a [u8]>,
) -> anyhow::Result<Packet<'a>> {
    let (header, telos) = (&mut packet.header, &mut packet.telos);
    header.dest = fields.number("dest")?.map_or(header.dest, Address);
    if packet.layout == Layout::T2 {
        header.src = fields.number("src")?.map(Address).or(header.src);
    }
    header.group = fields.number("group")?.map_or(header.group, Group);
    header.am_type = fields.number("type")?.unwrap_or(header.am_type);
    telos.frame_control = fields.number("fcf")?.unwrap_or(telos.frame_control);
    telos.seq = fields.number("dsn")?.unwrap_or(telos.seq);
    telos.pan = fields.number("destpan")?.unwrap_or(telos.pan);
    packet.payload = payload.unwrap_or(packet.payload);
    Ok(packet)
}

fn encode(packet: Packet<'_>) -> anyhow::Result<Vec<u8>> {
    if packet.encoded_len() > link::MAX_PACKET {
        let most = link::MAX_PACKET - packet.layout.header_len();
        bail!(
            "the payload is too long: {} bytes, where a frame holds {most}",
            packet.payload.len()
        );
    }
    let mut bytes = vec![0; packet.encoded_len()];
    packet.encode(&mut bytes)?;
    Ok(bytes)
}
