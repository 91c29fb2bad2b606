# Makes the files beside it: pip install pandas pyarrow && python make.py
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as parquet

# Each column of periods is followed by the times at which pandas says that they start.
columns = {}
for frequency in "Q Q-MAR M 2M W W-WED B D h 15min s ms us ns".split():
    periods = pd.PeriodIndex([pd.Period(time, frequency) for time in ["1969-12-24 01:00", "1970-01-02 00:00", "2024-02-29 13:45:10"]])
    columns[frequency], columns["start of " + frequency] = periods, periods.start_time.as_unit("us")
pd.DataFrame(columns).to_feather("periods.arrow", compression="zstd")

frame = pd.DataFrame({"year": pd.period_range("2023", periods=3, freq="Y")}, index=pd.RangeIndex(30, 5, -10, name="age"))
table = pa.table(frame)
parquet.write_table(table, "range.parquet", row_group_size=2, write_statistics=False)
parquet.write_table(table.slice(1), "range_sliced.parquet", write_statistics=False)
for name, new in {"arrow": pa.ipc.new_file, "arrows": pa.ipc.new_stream}.items():
    for stem, part in {"range": table, "range_sliced": table.slice(1)}.items():
        with new(f"{stem}.{name}", table.schema) as writer:
            writer.write_table(part, max_chunksize=2)
