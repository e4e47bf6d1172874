using System.Buffers.Binary;
using System.Text;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Arrays;
using Apache.Arrow.Types;
using NodaTime;

namespace SparseLme.Data;

/// <summary>
/// Writes the values of one Parquet column as the text that means just the same. Times and
/// durations are seconds.
/// </summary>
internal sealed partial class ArrowCells
{
    private const int SecondsPerDay = 86_400;

    private readonly ParquetSharp.LogicalTypeEnum _logicalType;
    private readonly string? _sparkZone;
    private readonly bool _isSparkInterval;

    public ArrowCells(ParquetSharp.FileMetaData file, int leaf)
    {
        var column = file.Schema.Column(leaf);
        using var type = column.LogicalType;
        _logicalType = type.Type;
        var isInstant =
            column.PhysicalType == ParquetSharp.PhysicalType.Int96
            || type is ParquetSharp.TimestampLogicalType { IsAdjustedToUtc: true };
        _sparkZone = isInstant
            ? file.KeyValueMetadata.GetValueOrDefault("org.apache.spark.timeZone")
            : null;
        HasLostItsZone =
            isInstant
            && _sparkZone is null
            && file.KeyValueMetadata.ContainsKey("org.apache.spark.version");

        // Spark writes a duration as bare microseconds, and names its type only in its own schema.
        var schema = file.KeyValueMetadata.GetValueOrDefault(
            "org.apache.spark.sql.parquet.row.metadata"
        );
        _isSparkInterval =
            schema is not null
            && column.PhysicalType == ParquetSharp.PhysicalType.Int64
            && HasInterval(schema, column.Name);
    }

    /// <summary>
    /// Spark turns local times into UTC, and says from which zone only in its legacy mode.
    /// </summary>
    public bool HasLostItsZone { get; }

    public IEnumerable<string> Texts(IArrowArray array, Field field)
    {
        if (field.Metadata?.GetValueOrDefault("ARROW:extension:name") is "pandas.period")
        {
            throw new NotSupportedException(
                $"Column {Wording.Quote(field.Name)} holds pandas periods. Write them as dates."
            );
        }

        var read = ReaderOf(array, field);
        return Enumerable
            .Range(0, array.Length)
            .Select(row => array.IsNull(row) ? "" : TypedCell.Text(read(row)));
    }

    private static bool HasInterval(string sparkSchema, string name) =>
        JsonElement
            .Parse(sparkSchema)
            .GetProperty("fields")
            .EnumerateArray()
            .Where(field => field.GetProperty("name").ValueEquals(name))
            .Select(field => field.GetProperty("type").ToString())
            .Any(type => type.StartsWith("interval", StringComparison.Ordinal));

    private static decimal Seconds(long count, TimeUnit unit) =>
        (decimal)count
        / unit switch
        {
            TimeUnit.Second => 1,
            TimeUnit.Millisecond => 1_000,
            TimeUnit.Microsecond => 1_000_000,
            _ => 1_000_000_000,
        };

    private static string Decimals(string text) =>
        text.Contains('.', StringComparison.Ordinal) ? text.TrimEnd('0').TrimEnd('.') : text;

    /// <summary>Text without its annotation, or else the bytes in hexadecimal.</summary>
    private static string Bytes(ReadOnlySpan<byte> bytes) =>
        System.Text.Unicode.Utf8.IsValid(bytes) && !bytes.Contains((byte)0)
            ? Encoding.UTF8.GetString(bytes)
            : Convert.ToHexString(bytes);

    private static decimal Interval(ReadOnlySpan<byte> bytes, Field field) =>
        BinaryPrimitives.ReadUInt32LittleEndian(bytes) == 0
            ? (decimal)BinaryPrimitives.ReadUInt32LittleEndian(bytes[4..]) * SecondsPerDay
                + BinaryPrimitives.ReadUInt32LittleEndian(bytes[8..]) / 1000m
            : throw new NotSupportedException(
                $"Column {Wording.Quote(field.Name)} holds intervals of months, which have no fixed length. Write them as numbers."
            );

    /// <summary>
    /// A name of the IANA's, or an offset as Arrow or Java writes it: +09:00, +0900 or GMT+9.
    /// </summary>
    private static DateTimeZone ZoneOf(string? name)
    {
        if (name is null or "" or "UTC" or "UT" or "Z")
        {
            return DateTimeZone.Utc;
        }

        if (
            ZoneOffset().Match(name)
            is not { Success: true, Groups: [_, var sign, var hours, var minutes] }
        )
        {
            return DateTimeZoneProviders.Tzdb[name];
        }

        var span = TimeSpan.Parse($"{hours.Value}:0{minutes.Value}", CultureInfo.InvariantCulture);
        return DateTimeZone.ForOffset(Offset.FromTimeSpan(sign.Value == "-" ? -span : span));
    }

    [System.Text.RegularExpressions.GeneratedRegex(
        @"^(?:GMT|UTC?)?([+-])([0-9]{1,2})(?::?([0-9]{2}))?\z"
    )]
    private static partial System.Text.RegularExpressions.Regex ZoneOffset();

    private Func<int, object?> LevelReader(DictionaryArray coded, Field field)
    {
        var levels = Texts(coded.Dictionary, field).ToList();
        var index = ReaderOf(coded.Indices, field);
        return row => levels[Convert.ToInt32(index(row), CultureInfo.InvariantCulture)];
    }

    private Func<int, object?> LocalTimeReader(TimestampArray values)
    {
        var zone = ZoneOf(_sparkZone ?? ((TimestampType)values.Data.DataType).Timezone);
        return row =>
            Instant
                .FromDateTimeOffset(values.GetTimestampUnchecked(row))
                .InZone(zone)
                .ToDateTimeUnspecified();
    }

    private Func<int, object?> ReaderOf(IArrowArray array, Field field) =>
        array switch
        {
            NullArray => _ => null,
            DictionaryArray coded => LevelReader(coded, field),
            BooleanArray values => row => values.GetValue(row),
            Date32Array values => row => values.GetDateOnly(row),
            Date64Array values => row => values.GetDateOnly(row),
            Time32Array values => row =>
                Seconds(values.Values[row], ((Time32Type)values.Data.DataType).Unit),
            Time64Array values => row =>
                Seconds(values.Values[row], ((Time64Type)values.Data.DataType).Unit),
            DurationArray values => row => Seconds(values.Values[row], values.DataType.Unit),
            TimestampArray values => LocalTimeReader(values),
            Int64Array values when _isSparkInterval => row =>
                Seconds(values.Values[row], TimeUnit.Microsecond),
            Decimal32Array values => row => Decimals(values.GetString(row)!),
            Decimal64Array values => row => Decimals(values.GetString(row)!),
            Decimal128Array values => row => Decimals(values.GetString(row)!),
            Decimal256Array values => row => Decimals(values.GetString(row)!),
            FixedSizeBinaryArray values => _logicalType switch
            {
                ParquetSharp.LogicalTypeEnum.Uuid => row => new Guid(
                    values.GetBytes(row),
                    bigEndian: true
                ),
                ParquetSharp.LogicalTypeEnum.Interval => row =>
                    Interval(values.GetBytes(row), field),
                _ => row => Bytes(values.GetBytes(row)),
            },
            BinaryArray values => row => Bytes(values.GetBytes(row)),
            LargeBinaryArray values => row => Bytes(values.GetBytes(row)),
            BinaryViewArray values => row => Bytes(values.GetBytes(row)),
            System.Collections.IEnumerable numbers
                when array.Data.DataType is NumberType
                    && numbers.Cast<object?>().ToList() is var values => row => values[row],
            _ => throw new NotSupportedException(
                $"Column {Wording.Quote(field.Name)} has the type {array.Data.DataType.Name}, which is not a number, a date or text."
            ),
        };
}
