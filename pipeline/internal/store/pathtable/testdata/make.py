# Makes the files beside it that it names: pip install pandas polars pyarrow && python make.py
from datetime import datetime, timedelta

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as parquet

clean = {"path": [1, 1, 1, 2, 2], "t": [0, 1, 3, 0, 2], "x": [0.5, 1.25, 1000.0, 0.0, 3.0], "y": [-1.0, 2.0, 0.0, 0.125, 4.0]}
days = [timedelta(days=t) for t in clean["t"]]

pl.DataFrame({**clean, "t": days}).write_parquet("same_polars_duration.parquet", statistics=False)
pl.LazyFrame(clean).sink_ipc("same_polars_sink_lz4.arrow", compression="lz4")

# The first row group lies within the reach of 64-bit nanoseconds, and the second beyond it.
far = pa.table({**clean, "t": [datetime(2262, 4, 9) + d for d in days]})
parquet.write_table(far, "same_int96.parquet", use_deprecated_int96_timestamps=True, row_group_size=2, store_schema=False, write_statistics=False)

unused_null = pa.DictionaryArray.from_arrays(pa.array([0, 0, 0, 2, 2], pa.int8()), [1, None, 2])
feather.write_feather(pa.table({**clean, "path": unused_null}), "same_unused_null.arrow")

seconds = pa.duration("s")
durations = {"t": pa.array([0, 129600], seconds), "x": [1, 2], "wait": pa.array([5, 7], seconds), "remark": [None, None]}
parquet.write_table(pa.table(durations), "durations.parquet", write_statistics=False)

# pandas keeps a RangeIndex in its metadata alone.
pd.DataFrame({"x": [5, 7]}, index=pd.RangeIndex(2020, 2022, name="year")).to_parquet("named_range.parquet")
