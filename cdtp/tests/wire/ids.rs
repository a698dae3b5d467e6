use cdtp::Id;

/// Zhao's table 5-2: each request, with the responses that answer it.
const PUBLISHED: [(u8, &[u8]); 10] = [
    (0x02, &[0x04, 0x05]),
    (0x03, &[0x04, 0x05]),
    (0x06, &[0x08, 0x09]),
    (0x07, &[0x08, 0x09]),
    (0x0A, &[0x00, 0x01]),
    (0x17, &[0x00, 0x01]),
    (0x0E, &[0x0C, 0x0D]),
    (0x0F, &[0x0C, 0x0D]),
    (0x0B, &[0x10]),
    (0x1B, &[0x14]),
];

fn answers(request: u8) -> Vec<u8> {
    (0..=255)
        .filter(|&id| Id(id).answers(Id(request)))
        .collect()
}

#[test]
fn published_requests_pair_with_their_responses_and_no_others() {
    for (request, responses) in PUBLISHED {
        assert!(Id(request).is_request());
        assert_eq!(answers(request), responses, "{}", Id(request));
    }
}

#[test]
fn twenty_published_ids_and_three_of_ours_have_names_that_fit_their_bits() {
    let named: Vec<_> = (0..=255)
        .map(Id)
        .filter_map(|id| Some((id, id.name()?)))
        .collect();
    assert_eq!(
        named.iter().filter(|(id, _)| id.operation() < 7).count(),
        20
    );
    assert_eq!(named.len(), 23);
    for (id, name) in named {
        assert_eq!(id.is_request(), name.starts_with("REQUEST"));
        assert!(
            !name.ends_with(if id.has_data() { "WODATA" } else { "WIDATA" }),
            "{name}"
        );
    }
}

#[test]
fn an_unknown_request_is_refused_only_where_the_refusal_cannot_be_misread() {
    for silent in [0x12, 0x13, 0x16, 0x1A, 0x4A, 0x8A, 0x00, 0x21, 0x3C] {
        assert_eq!(Id(silent).plain_response(), None, "{silent:#x}");
    }
    assert_eq!(answers(0x3F), [0x3C, 0x3D]);
    assert_eq!(answers(0x22), [0x20], "a notice answers nothing");
}
