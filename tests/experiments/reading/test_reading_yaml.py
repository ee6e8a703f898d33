import pytest

from stackbid.experiments.errors import InputError
from stackbid.experiments.reading import parse_yaml, read_yaml


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e3", 1000.0),
        ("010", 10),
        ("1_000", 1000),
        ("-.inf", float("-inf")),
        ("True", True),
        ("", None),
        ("'5'", "5"),
        ("!!str 5", "5"),
        ("{1: a, NO: [b]}", {"1": "a", "NO": ["b"]}),
        *((text, text) for text in ("NO", "on", "12:30", "0x10", "2023-01-23", "2023-02-30", "=")),
    ],
)
def test_a_value_means_what_it_looks_like(text, value):
    parsed = parse_yaml(text, "--set")
    assert (parsed, type(parsed)) == (value, type(value))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_ends_and_pasted_spaces_change_nothing(save, encoding):
    path = save("a:\r\n\xa0\xa0b:\xa0Liège\r\n".encode(encoding))
    assert read_yaml(path) == {"a": {"b": "Liège"}}


def test_a_merge_yields_to_own_keys_and_to_earlier_merges():
    document = parse_yaml("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}", "f")
    assert document["c"] == {"x": 3, "y": 1, "z": 2}


def test_an_alias_is_a_copy():
    document = parse_yaml("a: &a {x: [1]}\nb: *a", "f")
    document["b"]["x"].append(2)
    assert document["a"] == {"x": [1]}


def test_every_duplicated_key_is_refused_with_both_lines():
    with pytest.raises(InputError) as refusal:
        parse_yaml("a: 1\nb: {1: x, '1': y}\na: 2", "f")
    assert refusal.value.mistakes == (
        "f, line 2: the key '1' is duplicated; it is already on line 2",
        "f, line 3: the key 'a' is duplicated; it is already on line 1",
    )


REFUSED = {
    "is empty": "# nothing",
    "must hold settings": "- a",
    "line 2: .*spaces, not tabs": "a:\n\tb: 1",
    "single quotes": 'a: "C:\\data"',
    "no character": 'a: "\\U99999999"',
    "line 2: holds a control character": "a: 1\nb: \x07",
    "second document": "a: 1\n---\nb: 2",
    "plain name": "[a]: 1",
    "is not supported": "a: !!python/tuple [1]",
    "no finished value": "a: &a [*a]",
    "<< needs settings": "<<: 1",
    "nested deeper": "a: " + "[" * 5000,
    "32 levels": "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(50)),
    "aliases included": "a0: &a0 1\n"
    + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
    "limit of 1 MB": "#" * 1_000_001,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_document_is_refused_with_the_cause(save, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read_yaml(save(REFUSED[message]))
