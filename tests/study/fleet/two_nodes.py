"""Runs a fleet on two Ray nodes on loopback, and prints what came of it. `test_cluster.py` starts this.

Once the members' files are packed, the originals are gone, as they would be from another machine.
"""

import json
import sys
from pathlib import Path

import pytest

import laxcosim
from laxcosim.study.fleet import cluster
from laxcosim.study.fleet.pool import WorkerPool
from laxcosim.study.fleet.setup import FleetSetup
from tests.study.fleet.kit import CAPPED, kill_at


def main(path: Path) -> None:
    patch, nodes = pytest.MonkeyPatch(), set()
    ask_each, provenance, away = WorkerPool.ask_each, FleetSetup.provenance, path.parent.with_name("away")

    def hide_the_files(pool, method, *arguments):
        if method == "open":
            path.parent.rename(away)
        return ask_each(pool, method, *arguments)

    def show_them_again(setup):
        away.rename(path.parent)
        return provenance(setup)

    def office_actor(fleet):
        actors = ray._private.state.actors()
        nodes.update(actor["Address"]["NodeID"] for actor in actors.values())
        return actors[fleet.members._lines[0].host._actor._actor_id.hex()]["Pid"]

    patch.setattr(WorkerPool, "ask_each", hide_the_files)
    patch.setattr(FleetSetup, "provenance", show_them_again)
    kill_at(patch, (120,), office_actor)
    with cluster.silenced() as settings:
        import ray
        from ray.cluster_utils import Cluster

        settings |= {"node_ip_address": cluster.LOOPBACK, "memory": 3 * 2**29}
        pair = Cluster(initialize_head=True, head_node_args=settings)
        pair.add_node(**settings)
    try:
        result = laxcosim.run(path, ray=pair.address, **CAPPED)
    finally:
        pair.shutdown()
    print(json.dumps({"nodes": len(nodes), **result.summary}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
