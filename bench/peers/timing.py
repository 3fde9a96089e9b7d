import time


def best_time(run, rules):
    """The time of the quickest of several runs, and their result."""
    times = []
    while not times or (len(times) < rules["repeats"] and sum(times) < rules["repeatSeconds"]):
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return min(times), result
