"""A job of any size: upload, submit, stream the sets, fetch the lineup, select again.

Usage: job.py HOST:PORT examples/laptops    (set KMAC_CLIENT_TOKEN if the coordinator wants one)
"""

import csv
import itertools
import os
import sys
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import grpc
from kmac.v1 import data_pb2, jobs_pb2, jobs_pb2_grpc, lineup_pb2, markets_pb2, markets_pb2_grpc

IDEALS = ["screen", "ram", "weight"]
MINIMIZED = ["price"]
# Keeps each message far below gRPC's 4 MiB.
ROWS_PER_PIECE = 10_000
TOKEN = os.environ.get("KMAC_CLIENT_TOKEN")
METADATA = (("authorization", f"Bearer {TOKEN}"),) if TOKEN else ()


def tables(path: Path, names: Sequence[str], size: int | None = ROWS_PER_PIECE) -> Iterator[data_pb2.Table]:
    with path.open(newline="") as file:
        reader = csv.DictReader(file)
        while rows := list(itertools.islice(reader, size)):
            columns = [data_pb2.Column(name=name, values=[float(row[name]) for row in rows]) for name in names]
            yield data_pb2.Table(columns=columns, ids=[row["id"] for row in rows])


def pieces(directory: Path) -> Iterator[data_pb2.MarketData]:
    attributes = [data_pb2.Attribute(name=name) for name in IDEALS]
    attributes += [data_pb2.Attribute(name=name, preference=data_pb2.PREFERENCE_MINIMIZE) for name in MINIMIZED]
    yield data_pb2.MarketData(attributes=attributes)
    for table in tables(directory / "products.csv", IDEALS + MINIMIZED):
        yield data_pb2.MarketData(products=table)
    for table in tables(directory / "customers.csv", IDEALS):
        yield data_pb2.MarketData(customers=table)


def submit(jobs: jobs_pb2_grpc.JobServiceStub, request: jobs_pb2.SubmitJobRequest) -> str:
    # With a request id, sending the same request again after a lost reply gives the same job.
    request.request_id = str(uuid.uuid4())
    return jobs.SubmitJob(request, metadata=METADATA).job.id


def print_lineup(jobs: jobs_pb2_grpc.JobServiceStub, job_id: str) -> None:
    for update in jobs.WatchJob(jobs_pb2.WatchJobRequest(job_id=job_id), metadata=METADATA):
        print(jobs_pb2.JobState.Name(update.job.state), update.job.waiting_for, file=sys.stderr)
    picks = jobs.GetJobResult(jobs_pb2.GetJobResultRequest(job_id=job_id), metadata=METADATA).lineup.picks
    for pick in picks:
        print(f"k={len(picks)} {pick.candidate.id}: {pick.gain:g}")


def main(address: str, directory: Path) -> None:
    with grpc.insecure_channel(address) as channel:
        markets, jobs = markets_pb2_grpc.MarketServiceStub(channel), jobs_pb2_grpc.JobServiceStub(channel)
        upload = (markets_pb2.UploadMarketRequest(data=piece) for piece in pieces(directory))
        market_id = markets.UploadMarket(upload, metadata=METADATA).market.id
        candidates = next(tables(directory / "candidates.csv", IDEALS + MINIMIZED, size=None))
        goal = lineup_pb2.Goal(k=3)
        job_id = submit(jobs, jobs_pb2.SubmitJobRequest(market_id=market_id, candidates=candidates, goal=goal))

        # Sets arrive while the job runs, a large one in several parts.
        reached: Counter[str] = Counter()
        for message in jobs.StreamInfluenceSets(jobs_pb2.StreamInfluenceSetsRequest(job_id=job_id), metadata=METADATA):
            for part in message.sets:
                reached[part.candidate_id] += len(part.customer_ids)
                if not part.continues:
                    print(f"{part.candidate_id} reaches {reached[part.candidate_id]}")

        print_lineup(jobs, job_id)
        print_lineup(jobs, submit(jobs, jobs_pb2.SubmitJobRequest(source_job_id=job_id, goal=lineup_pb2.Goal(k=5))))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
