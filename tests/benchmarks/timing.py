import statistics
import time


def medians_ms(*works, rounds=9, seconds=0.1):
    """The median time of each piece of work. They take turns, so that a slow spell hits all alike."""
    times = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            end = time.perf_counter() + seconds
            while (start := time.perf_counter()) < end:
                work()
                taken.append(time.perf_counter() - start)
    return [1000 * statistics.median(taken) for taken in times]


def report(work, ours_ms, peer, peer_ms, target):
    ratio = peer_ms / ours_ms
    verdict = "met" if ratio >= target else "MISSED"
    print(
        f"| {work} | {ours_ms:.3g} ms | {peer} | {peer_ms:.3g} ms | {ratio:.1f} | {target}, {verdict} |",
        flush=True,
    )
