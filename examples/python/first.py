"""One call solves a small market. Usage: first.py HOST:PORT"""

import sys

import grpc
from kmac.v1 import data_pb2, jobs_pb2, jobs_pb2_grpc, lineup_pb2


def screens(*inches: float) -> data_pb2.Table:
    return data_pb2.Table(columns=[data_pb2.Column(name="screen", values=inches)])


market = data_pb2.MarketData(products=screens(11.6, 15.6), customers=screens(11.6, 13.3, 14, 14, 17.3))
request = jobs_pb2.SolveRequest(market=market, candidates=screens(17, 13.5, 14), goal=lineup_pb2.Goal(k=2))
lineup = jobs_pb2_grpc.JobServiceStub(grpc.insecure_channel(sys.argv[1])).Solve(request, timeout=60).lineup
print([pick.candidate.id for pick in lineup.picks], lineup.reach)
