"""The trie, filter cover and the retained store, against paho's matcher."""

import itertools

from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from services.broker.retained import Retained
from services.broker.topics import covers, is_filter
from services.broker.trie import Trie
from services.broker.wire import Message

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

WORDS = ["a", "", "$s"]
# One word and one level more than any filter has, so that every gap between two filters shows.
TOPICS = [
    "/".join(words) for depth in range(1, 5) for words in itertools.product([*WORDS, "z"], repeat=depth)
]
FILTERS = [
    text
    for depth in range(1, 4)
    for words in itertools.product([*WORDS, "+", "#"], repeat=depth)
    if "#" not in words[:-1] and (text := "/".join(words))
]
filters = st.sampled_from(FILTERS)


def test_cover_means_matching_every_topic_of_the_other():
    matched = {text: {topic for topic in TOPICS if topic_matches_sub(text, topic)} for text in FILTERS}
    for wide, narrow in itertools.product(FILTERS, repeat=2):
        assert covers(wide, narrow) == (matched[narrow] <= matched[wide]), (wide, narrow)


def test_filters_are_told_from_other_text():
    assert all(map(is_filter, FILTERS))
    assert not any(map(is_filter, ["", "a#", "#/a", "#/#", "a+", "+a/b", "++", "a\0"]))


@seeded
@given(
    st.lists(st.tuples(filters, st.integers(0, 2), st.integers(0, 2), st.booleans()), max_size=30),
    st.lists(st.sampled_from(TOPICS), min_size=5, max_size=10),
)
def test_the_trie_agrees_with_a_scan_and_empties(steps, topics):
    trie, model = Trie(), {}
    for text, subscriber, qos, _ in steps:
        trie.add(text, subscriber, qos)
        model[text, subscriber] = qos
    for text, subscriber, _, remove in steps:
        if remove:
            trie.remove(text, subscriber)
            model.pop((text, subscriber), None)
    for topic in topics:
        by_qos = sorted(model.items(), key=lambda item: item[1])
        assert trie.match(topic) == {
            who: qos for (text, who), qos in by_qos if topic_matches_sub(text, topic)
        }
    for text, subscriber in model:
        trie.remove(text, subscriber)
    assert trie.is_empty()


def test_the_retained_store_agrees_with_a_scan():
    store = Retained(1 << 20)
    for topic in TOPICS:
        store.store(Message(topic, b"x", 0, True))
    for text in FILTERS:
        expected = [topic for topic in TOPICS if topic_matches_sub(text, topic)]
        assert [message.topic for message in store.match(text)] == expected, text
