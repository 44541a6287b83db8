"""The package sortition-algorithms, as a script. It prints the seconds and the least chance."""

import json
import sys
from collections import Counter
from time import perf_counter

from sortition_algorithms import CSVStringDataSource, SelectionData, Settings
from sortition_algorithms.committee_generation.maximin import find_distribution_maximin

if __name__ == "__main__":
    people_text, quotas_text, places = json.load(sys.stdin)
    data = SelectionData(CSVStringDataSource(quotas_text, people_text))
    features = data.load_features()[0]
    people = data.load_people(Settings(id_column="id", columns_to_keep=[]), features)[0]
    start = perf_counter()
    panels, probabilities, _ = find_distribution_maximin(features, people, places, [])
    seconds, chances = perf_counter() - start, Counter[str]()
    for panel, probability in zip(panels, probabilities, strict=True):
        chances.update(dict.fromkeys(panel, probability))
    print(json.dumps([seconds, min(chances[each] for each in people)]))
