"""Lets Spark run a Headwater connector. Each task starts Node, and exchanges Arrow batches with it.

The client appends SCRIPT, the connector's bundled JavaScript. What passes through here is opaque text.
"""

import base64
import contextlib
import datetime
import decimal
import json
import os
import socket
import subprocess
import tempfile
import zlib

import pyarrow
from pyspark import TaskContext
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StringType, StructType

# Other values, such as floats and timestamps, could change on their way through text.
EXACT_TYPES = (bool, int, str, datetime.date, decimal.Decimal)


def failure(code, message):
    # Built in pieces, so that a traceback that quotes this line is not taken for the error.
    return RuntimeError("HEADWATER_" + "ERROR<%s>%s<END>" % (code, message))


class Node:
    """One run of the connector's program."""

    def __init__(self, program, request, stack):
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="headwater-"))
        script, asked, self.answer = (os.path.join(folder, name) for name in ("task.mjs", "request", "result"))
        with open(script, "wb") as file:
            file.write(zlib.decompress(base64.b64decode(SCRIPT)))
        with open(asked, "w") as file:
            json.dump(request, file)
        ours, theirs = os.pipe()
        self.rows = stack.enter_context(os.fdopen(ours, "rb"))
        try:
            # Standard output is the line between Python and Spark, so whatever a connector prints goes to the log.
            self.process = subprocess.Popen(
                [program, script, asked, self.answer, str(theirs)], stdin=subprocess.PIPE, stdout=2, pass_fds=[theirs]
            )
        except OSError as error:
            raise failure(
                "NODE_NOT_FOUND",
                "Node cannot be started as %s on %s (%s). Install Node 20.19 or later on the driver and every executor, "
                "and give its path in the setting headwater.spark.node." % (program, socket.gethostname(), error.strerror),
            ) from None
        finally:
            os.close(theirs)
        stack.callback(self.process.wait)
        stack.callback(self.process.kill)

    def result(self):
        """Only a result proves that the program came to its end, and so that no row is missing."""
        with contextlib.suppress(BrokenPipeError):
            self.process.stdin.close()
        status = self.process.wait()
        if status != 0 or not os.path.exists(self.answer):
            raise failure(
                "CONNECTOR_FAILED",
                "Node ended with status %d on %s before its task was done. See that machine's log, and check that "
                "Node is version 20.19 or later." % (status, socket.gethostname()),
            )
        with open(self.answer, encoding="utf-8") as file:
            result = json.load(file)
        if "error" in result:
            raise failure(result["error"]["code"], result["error"]["message"])
        return result


def this_task():
    task = TaskContext.get()
    # A task of a stage that is run again starts at attempt 0 too, so the unique id tells attempts apart.
    return {"index": task.partitionId(), "attempt": task.attemptNumber() and task.taskAttemptId()}


def described(condition, negated=False):
    test = type(condition).__name__
    if test == "Not":
        return described(condition.child, not negated)
    values = condition.value if test == "In" else [condition.value] if hasattr(condition, "value") else []
    if any(type(value) not in EXACT_TYPES for value in values):
        return []
    return [{"test": test, "column": condition.attribute, "values": list(map(str, values)), "isNegated": negated}]


class Reader(DataSourceReader):
    def __init__(self, options, schema):
        self.options, self.schema, self.filters = dict(options), schema, []

    def pushFilters(self, filters):
        if self.options["pushes"] == "true":
            self.filters = [each for condition in filters for each in described(condition)]
        return filters

    def partitions(self):
        request = {"kind": "plan", "order": self.options["secret_order"], "filters": self.filters}
        with contextlib.ExitStack() as stack:
            plan = Node(self.options["node"], request, stack).result()
        return [InputPartition({"source": plan["source"], "partitions": group}) for group in plan["partitions"]]

    def read(self, partition):
        wanted = to_arrow_schema(self.schema)
        with contextlib.ExitStack() as stack:
            node = Node(self.options["node"], {"kind": "read", **partition.value, **this_task()}, stack)
            while size := int.from_bytes(node.rows.read(4), "little"):
                stream = node.rows.read(size)
                if len(stream) < size:
                    break
                for batch in pyarrow.ipc.open_stream(stream):
                    columns = [column.cast(field.type) for column, field in zip(batch.columns, wanted)]
                    yield pyarrow.RecordBatch.from_arrays(columns, schema=wanted)
            node.result()


class Source(DataSource):
    @classmethod
    def name(cls):
        return __name__

    def schema(self):
        # Every read gives its schema. This answers the client's check that Python here can load the module.
        return "ready BOOLEAN"

    def reader(self, schema):
        return Reader(self.options, schema)


def writer(text):
    order = json.loads(base64.b64decode(text))

    def write(batches):
        batch, task = next(batches, None), this_task()
        if batch is None:
            return
        if task["attempt"] and not order["isAtomic"]:
            raise failure("CONNECTOR_FAILED", "A task failed, and trying it again could write its rows twice. See the executor's log.")
        with contextlib.ExitStack() as stack:
            node = Node(order["node"], {"kind": "write", "sink": order["sink"], **task}, stack)
            # If Node has stopped reading, its result says why.
            with contextlib.suppress(BrokenPipeError):
                stream = pyarrow.ipc.new_stream(node.process.stdin, batch.schema)
                stream.write_batch(batch)
                for batch in batches:
                    stream.write_batch(batch)
                stream.close()
            yield pyarrow.record_batch({"result": [node.result()["written"]]})

    return write, StructType().add("result", StringType())
