//! A report as JUnit XML.

use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use crate::{Outcome, Report, Suite, Verdict};

impl Report {
    /// Writes the report as JUnit XML, where a warning is a pass with output. `error` is what ended
    /// the run early, if anything did; it goes in as a case that erred.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_junit(&self, out: impl Write, error: Option<&str>) -> io::Result<()> {
        let mut xml = Writer::new_with_indent(out, b' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let all: Vec<_> = self.outcomes.iter().collect();
        group(
            &mut xml,
            "testsuites",
            "motewire conform",
            &all,
            error.is_some(),
            |xml| {
                for suite in Suite::ALL {
                    let own: Vec<_> = all
                        .iter()
                        .copied()
                        .filter(|one| one.case.suite == *suite)
                        .collect();
                    if !own.is_empty() {
                        group(xml, "testsuite", suite.name(), &own, false, |xml| {
                            own.iter().try_for_each(|one| case(xml, one))
                        })?;
                    }
                }
                error.map_or(Ok(()), |error| {
                    group(xml, "testsuite", "run", &[], true, |xml| erred(xml, error))
                })
            },
        )?;
        let mut out = xml.into_inner();
        out.write_all(b"\n")?;
        out.flush()
    }
}

fn group<W: Write>(
    xml: &mut Writer<W>,
    tag: &str,
    name: &str,
    outcomes: &[&Outcome],
    erred: bool,
    content: impl FnOnce(&mut Writer<W>) -> io::Result<()>,
) -> io::Result<()> {
    let count = |verdict| outcomes.iter().filter(|one| one.verdict == verdict).count();
    let counts = [
        ("tests", outcomes.len() + usize::from(erred)),
        ("failures", count(Verdict::Fail)),
        ("errors", erred.into()),
        ("skipped", count(Verdict::Skip)),
    ]
    .map(|(key, count)| (key, count.to_string()));
    let element = xml.create_element(tag).with_attribute(("name", name));
    element
        .with_attributes(counts.iter().map(|(key, count)| (*key, count.as_str())))
        .write_inner_content(content)?;
    Ok(())
}

fn case<W: Write>(xml: &mut Writer<W>, outcome: &Outcome) -> io::Result<()> {
    let (case, time) = (outcome.case, format!("{:.3}", outcome.time.as_secs_f64()));
    let element = xml.create_element("testcase").with_attributes([
        ("classname", case.suite.name()),
        ("name", case.id),
        ("time", &time),
    ]);
    let message = format!("{} ({} {})", case.title, case.level, case.rules.join(", "));
    let evidence = outcome
        .evidence
        .as_ref()
        .map(ToString::to_string)
        .unwrap_or_default();
    let reason = outcome.reason.as_deref().unwrap_or_default();
    match outcome.verdict {
        Verdict::Pass => element.write_empty()?,
        Verdict::Fail => element.write_inner_content(|xml| {
            let failure = xml
                .create_element("failure")
                .with_attribute(("message", message.as_str()));
            failure
                .write_text_content(BytesText::new(&evidence))
                .map(drop)
        })?,
        Verdict::Warn => element.write_inner_content(|xml| {
            let text = format!("warning: {message}\n{evidence}");
            xml.create_element("system-out")
                .write_text_content(BytesText::new(&text))
                .map(drop)
        })?,
        Verdict::Skip => element.write_inner_content(|xml| {
            xml.create_element("skipped")
                .with_attribute(("message", reason))
                .write_empty()
                .map(drop)
        })?,
    };
    Ok(())
}

fn erred<W: Write>(xml: &mut Writer<W>, error: &str) -> io::Result<()> {
    // XML has no way to write these.
    let message = error.replace(
        |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'),
        " ",
    );
    let element = xml
        .create_element("testcase")
        .with_attributes([("classname", "run"), ("name", "run")]);
    element.write_inner_content(|xml| {
        xml.create_element("error")
            .with_attribute(("message", message.as_str()))
            .write_empty()
            .map(drop)
    })?;
    Ok(())
}
