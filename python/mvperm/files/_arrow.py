"""Parquet and Feather files, through pyarrow."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from mvperm.files._choice import reading_with
from mvperm.files._frames import build_frame
from mvperm.files._options import Options
from mvperm.files._source import check_bytes, check_cells

if TYPE_CHECKING:
    import pandas as pd

# A text table may well open with a column called PAR1, so the next byte counts too.
ARROW_SIGNATURE = re.compile(rb"PAR1[\0-\x08\x0e-\x1f]|ARROW1\0|FEA1\0|\xff{4}")
_BATCH_ROWS = 4096


def read_arrow(content: bytes, options: Options, remarks: list[str]) -> pd.DataFrame:
    """The table in a Parquet or Feather file."""
    is_parquet = content.startswith(b"PAR1")
    kind = "a Parquet file" if is_parquet else "a Feather file"
    options.allow_only(kind, ["missing"])
    with reading_with("pyarrow", kind):
        table = _read_parquet(content) if is_parquet else _read_feather(content)
        # pyarrow trusts a file's offsets, and may crash on wrong ones.
        table.validate(full=True)
        return _as_frame(table)


def _read_parquet(content: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    about = file.metadata
    check_cells(about.num_rows * about.num_columns)
    check_bytes(sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)))
    table = _gather(file.iter_batches(_BATCH_ROWS, use_threads=False), file.schema_arrow)
    if table.num_rows != about.num_rows:
        raise EOFError(f"{table.num_rows} of {about.num_rows} rows")
    return table


def _read_feather(content: bytes) -> Any:
    import pyarrow as pa

    if content.startswith(b"FEA1"):
        import pyarrow.feather

        return pyarrow.feather.read_table(pa.BufferReader(content))
    if not content.startswith(b"ARROW1"):
        stream = pa.ipc.open_stream(content)
        return _gather(stream, stream.schema)
    import pyarrow.dataset

    file = pa.ipc.open_file(content)
    # This counts the rows without unpacking them.
    n_rows = pyarrow.dataset.IpcFileFormat().make_fragment(pa.py_buffer(content)).count_rows()
    check_cells(n_rows * len(file.schema))
    return _gather(map(file.get_batch, range(file.num_record_batches)), file.schema)


def _gather(batches: Any, schema: Any) -> Any:
    """Join batches, within the limits: a text that is stored once may stand in every row."""
    import pyarrow as pa

    kept, n_bytes, n_rows = [], 0, 0
    for batch in batches:
        batch.validate(full=True)
        kept.append(batch)
        n_rows += batch.num_rows
        n_bytes += sum(getattr(column, "indices", column).nbytes for column in batch.columns)
        check_cells(n_rows * len(schema))
        check_bytes(n_bytes)
    return pa.Table.from_batches(kept, schema)


def _as_frame(table: Any) -> pd.DataFrame:
    """An index that pandas stored is a column if it has a name, and else the row names."""
    import pandas as pd

    columns = list(zip(table.column_names, map(_as_column, table.columns), strict=True))
    row_names = [values for name, values in columns if name == "__index_level_0__"]
    columns = [pair for pair in columns if pair[0] != "__index_level_0__"]
    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("name") is not None:
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == table.num_rows:
                columns.append((str(index["name"]), pd.array(numbers, dtype="int64")))
    frame = build_frame([name for name, _ in columns], [values for _, values in columns])
    return frame.set_axis(pd.Index(row_names[0])) if row_names and columns else frame


def _as_column(column: Any) -> Any:
    import pandas as pd
    import pyarrow as pa

    if pa.types.is_decimal(column.type):
        # Through text, which gives the nearest float. Long whole numbers are identifiers.
        text = column.cast(pa.string())
        numbers = text.cast(pa.float64())
        column = numbers if len(numbers.unique()) == len(text.unique()) else text
    elif pa.types.is_dictionary(column.type):
        # pandas takes no null among its categories, and no unsigned codes.
        levels = pa.chunked_array([c.dictionary for c in column.chunks], column.type.value_type)
        values = pd.Series(column.to_pylist(), dtype=object)
        names = pd.Index(levels.to_pylist()).dropna().unique()
        return pd.Categorical(values, names, ordered=column.type.ordered)
    # As floats, long identifiers beside a missing one would merge.
    exact = {
        pa.int64(): pd.Int64Dtype(),
        pa.uint64(): pd.UInt64Dtype(),
        pa.bool_(): pd.BooleanDtype(),
    }
    mapper = exact.get if column.null_count else None
    return column.to_pandas(date_as_object=False, types_mapper=mapper).array.copy()
