"""Writes three rows in each Parquet type and encoding. A column's name begins with what it holds. It needs pyarrow and duckdb."""

import datetime as dt
import decimal
import json
import zoneinfo

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

number = [7.5, None, -2.25]
whole = [7, None, 120]
text = ["José", None, "007"]
days = [dt.date(2020, 3, 1), None, dt.date(1960, 12, 31)]
midnight = [day and dt.datetime(day.year, day.month, day.day) for day in days]
millis = [107620, None, 3000]


def local(zone):
    return pc.assume_timezone(pa.array(midnight, pa.timestamp("us")), zone)


def scaled(factor, kind):
    return pa.array([value and value * factor for value in millis], kind)


exact = [value and decimal.Decimal(str(value)) for value in number]
table = pa.table({
    **{f"number {kind}": pa.array(number).cast(kind) for kind in (pa.float16(), pa.float32(), pa.float64())},
    **{f"number {kind}": pa.array(exact, kind) for kind in (pa.decimal32(6, 3), pa.decimal64(12, 3), pa.decimal128(38, 30), pa.decimal256(60, 3))},
    **{f"whole {kind}": pa.array(whole, kind) for kind in (pa.int8(), pa.uint8(), pa.int16(), pa.int32(), pa.uint32(), pa.uint64())},
    **{f"text {kind}": pa.array(text, kind) for kind in (pa.string(), pa.large_string(), pa.string_view(), pa.binary())},
    "text coded": pa.array(text).dictionary_encode(),
    "truth": [True, None, False],
    **{f"date {kind}": pa.array(days, kind) for kind in (pa.date32(), pa.date64())},
    **{f"date {unit}": pa.array(midnight, pa.timestamp(unit)) for unit in ("s", "ms", "ns")},
    **{f"date {zone}": local(zone) for zone in ("UTC", "Asia/Tokyo", "+05:30", "America/Los_Angeles")},
    "time ms": scaled(1, pa.time32("ms")),
    "time us": scaled(10**3, pa.time64("us")),
    "time ns": scaled(10**6, pa.time64("ns")),
    "time lasting ms": scaled(1, pa.duration("ms")),
    "time lasting ns": scaled(10**6, pa.duration("ns")),
    "unused list": [[1, 2], None, []],
    "unused struct": [{"a": 1, "b": "x"}, None, {"a": 2, "b": "y"}],
})
pq.write_table(table, "types-arrow.parquet", compression="zstd", row_group_size=2)

encodings = {"number double": "BYTE_STREAM_SPLIT", "whole int32": "DELTA_BINARY_PACKED", "date date32[day]": "DELTA_BINARY_PACKED",
             "text string": "DELTA_BYTE_ARRAY", "text binary": "DELTA_LENGTH_BYTE_ARRAY", "truth": "RLE"}
pq.write_table(table.select(list(encodings)), "types-delta.parquet", use_dictionary=False, column_encoding=encodings,
               data_page_version="2.0", compression="brotli")

# Spark names the zone only in its legacy mode, and as Java spells it.
spark = {"org.apache.spark.timeZone": "GMT+09:00",
         "org.apache.spark.sql.parquet.row.metadata": json.dumps({"fields": [{"name": "time", "type": "interval day to second"}]})}
like_spark = pa.table({"date": local("Asia/Tokyo"), "time": scaled(10**3, pa.int64())})
with pq.ParquetWriter("types-spark.parquet", like_spark.schema, use_deprecated_int96_timestamps=True, store_schema=False) as writer:
    writer.write_table(like_spark)
    writer.add_key_value_metadata(spark)

midnights = [dt.datetime(2020, month, 1, tzinfo=zoneinfo.ZoneInfo("Asia/Tokyo")) for month in (3, 3, 4, 4, 5, 5)]
today = pa.table({"id": list("ababab"), "date": midnights, "y": [7.1, 8.3, 7.4, 8.0, 7.2, 8.6]})
with pq.ParquetWriter("spark.parquet", today.schema, use_deprecated_int96_timestamps=True, store_schema=False) as writer:
    writer.write_table(today)
    writer.add_key_value_metadata({"org.apache.spark.version": "3.5.1"})

duckdb.sql("""COPY (SELECT "number double"::DECIMAL(9, 2) AS number, "whole int32"::HUGEINT AS whole, "text string" AS text,
    "text string"::ENUM('José', '007') AS "text coded", "date ms"::TIMESTAMP_NS AS date, "time us" AS time,
    "time lasting ms" AS "time lasting" FROM (FROM read_parquet('types-arrow.parquet') SELECT * REPLACE
    (to_milliseconds("time lasting ms") AS "time lasting ms"))) TO 'types-duckdb.parquet' (PARQUET_VERSION v2)""")
