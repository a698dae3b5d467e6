//! The platforms that may stand for a speed.

use am_framing::forwarder::Platform as Id;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Platform {
    pub name: &'static str,
    pub t1_baud: u32,
    pub t2_baud: u32,
    /// What a 1.x forwarder calls it.
    pub id: Option<Id>,
}

const fn row(name: &'static str, t1_baud: u32, t2_baud: u32, id: Option<Id>) -> Platform {
    Platform {
        name,
        t1_baud,
        t2_baud,
        id,
    }
}

/// A name that only one generation knows has that generation's speed in both columns.
static PLATFORMS: [Platform; 15] = [
    row("mica", 19_200, 19_200, Some(Id::AVRMOTE)),
    row("mica2", 57_600, 57_600, Some(Id::AVRMOTE)),
    row("mica2dot", 19_200, 19_200, Some(Id::AVRMOTE)),
    row("micaz", 57_600, 57_600, Some(Id::MICAZ)),
    row("telos", 57_600, 115_200, Some(Id::TELOS)),
    row("telosb", 57_600, 115_200, Some(Id::TELOS)),
    row("tmote", 57_600, 115_200, Some(Id::TELOS)),
    row("eyes", 19_200, 19_200, Some(Id(4))),
    row("eyesIFX", 57_600, 57_600, None),
    row("tinynode", 115_200, 115_200, Some(Id(5))),
    row("iris", 57_600, 57_600, None),
    row("intelmote2", 115_200, 115_200, None),
    row("shimmer", 115_200, 115_200, None),
    row("ucmini", 115_200, 115_200, None),
    row("z1", 115_200, 115_200, None),
];

impl Platform {
    pub fn named(name: &str) -> Option<&'static Self> {
        PLATFORMS.iter().find(|p| p.name.eq_ignore_ascii_case(name))
    }

    pub fn names() -> String {
        PLATFORMS.each_ref().map(|p| p.name).join(", ")
    }
}
