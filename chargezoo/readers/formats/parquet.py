"""Parquet, through the optional pyarrow."""

import io

from chargezoo.base.errors import InputError
from chargezoo.readers.formats.cells import Grid, from_memory
from chargezoo.readers.formats.files import check_bytes, check_size

_BATCH_ROWS = 1024


def from_parquet(raw: bytes, name: str) -> Grid:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f'{name} is Parquet, which needs pyarrow. Install chargezoo\'s extra `parquet`: pip install ".[parquet]"'
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(raw))
        facts = file.metadata
        check_size(name, facts.num_rows, facts.num_columns)
        check_bytes(name, sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups)))
        batches = []
        size = 0
        for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):  # a repeated value is stored once
            size += batch.nbytes
            check_bytes(name, size)
            batches.append(batch)
        frame = pyarrow.Table.from_batches(batches, file.schema_arrow).flatten().to_pandas(use_threads=False)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name} is cut off or is not Parquet: {error}.") from error
    return from_memory(frame, name)
