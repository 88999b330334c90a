"""Compressed requests, from stock grpcio."""

import grpc
import pytest

from support import LAPTOPS, cluster, kmac, text_field


def test_gzip_is_taken_and_obeys_the_limits_once_unpacked(tmp_path):
    with cluster(tmp_path, workers=0) as address:
        market = kmac("markets", "upload", *LAPTOPS[:4], "--coordinator", address).strip().encode()
        options = [("grpc.enable_http_proxy", 0)]
        with grpc.insecure_channel(address, options, compression=grpc.Compression.Gzip) as channel:
            get_market = channel.unary_unary("/kmac.v1.MarketService/GetMarket")
            # No release has field 15. It is there because grpcio compresses only what gets smaller.
            for padding in (500, 1 << 20):
                assert market in get_market(text_field(1, market) + text_field(15, bytes(padding)))
            with pytest.raises(grpc.RpcError) as refusal:
                get_market(text_field(1, market) + text_field(15, bytes(5 << 20)))
            assert refusal.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
