using ParquetSharp;
using ParquetSharp.Arrow;
using ParquetSharp.IO;

namespace SparseLme.Data;

/// <summary>
/// Reads the flat columns of a Parquet file, each by itself. Those that are not wanted come along
/// only if they are small and can be read.
/// </summary>
internal static class ParquetTableReader
{
    // For each row, in a column that is only passed on.
    private const int MaxPassedBytes = 1000;

    public static async Task<Table> Read(
        Stream stream,
        string source,
        HeaderSearch search,
        ICollection<string> warnings
    )
    {
        // The library closes this through a callback when its last reader goes. Were it collected
        // by then, the process would abort.
        var input = new ManagedRandomAccessFile(stream, leaveOpen: true);
        try
        {
            using var properties = ArrowReaderProperties.GetDefault();
            properties.CoerceInt96TimestampUnit = Apache.Arrow.Types.TimeUnit.Microsecond;

            // Reading ahead would leave a reader on one of the library's own threads.
            properties.PreBuffer = false;
            using var reader = new FileReader(input, null, properties);
            using var file = reader.ParquetReader;
            var rows = file.FileMetaData.NumRows;
            var manifest = reader.SchemaManifest;
            var fields = Enumerable
                .Range(0, file.FileMetaData.NumColumns)
                .Select(leaf =>
                    (Leaf: leaf, Path: file.FileMetaData.Schema.Column(leaf).Path.ToDotVector())
                )
                .DistinctBy(field => field.Path.Length > 1 ? field.Path[0] : $"\0{field.Leaf}")
                .ToList();
            TableBuilder.CheckSize(
                source,
                rows,
                fields.Count(field => search.Wants(field.Path[0]))
            );
            var columns = new List<(string Name, string[] Cells)>();
            foreach (var (leaf, path) in fields)
            {
                var isWanted = search.Wants(path[0]);
                var bytes = SizeOf(file, leaf);
                if (isWanted && (path.Length > 1 || bytes > Limits.FileBytes))
                {
                    throw path.Length > 1
                        ? new InputException(
                            $"{source}: column {Wording.Quote(path[0])} holds lists or structs. Give each value a column of its own."
                        )
                        : TableReader.TooLarge(source);
                }

                var isSmall =
                    path.Length == 1
                    && bytes <= MaxPassedBytes * (rows + 1)
                    && (columns.Count + 1) * rows <= Limits.Cells;
                if (!isWanted && !isSmall)
                {
                    continue;
                }

                var kind = new ArrowCells(file.FileMetaData, leaf);
                var cells = await TryRead(reader, leaf, kind, isWanted);
                if (cells is not null && cells.Length == rows)
                {
                    columns.Add((path[0].Trim(), cells));
                    if (
                        isWanted
                        && kind.HasLostItsZone
                        && Array.Exists(cells, DateText.HasTimeOfDay)
                    )
                    {
                        warnings.Add(
                            $"Spark wrote column {Wording.Quote(path[0])} of {source} without its time zone, so it was read in UTC, and its dates may be a day off. Cast it to date or timestamp_ntz before writing."
                        );
                    }
                }
            }

            return new(
                source,
                [.. columns.Select(column => column.Name)],
                [.. columns.Select(column => column.Cells)],
                [.. Enumerable.Range(1, (int)rows)],
                null
            );
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // The library reports damage with exceptions of many types.
            throw new InputException($"{source} cannot be read as Parquet: {error.Message}", error);
        }
        finally
        {
            input.Dispose();
            GC.KeepAlive(input);
        }
    }

    private static long SizeOf(ParquetFileReader file, int leaf) =>
        Enumerable
            .Range(0, file.FileMetaData.NumRowGroups)
            .Sum(index =>
            {
                using var group = file.RowGroup(index);
                using var chunk = group.MetaData.GetColumnChunkMetaData(leaf);
                return chunk.TotalUncompressedSize;
            });

    private static async Task<string[]?> TryRead(
        FileReader reader,
        int leaf,
        ArrowCells cells,
        bool isWanted
    )
    {
        try
        {
            var texts = new List<string>();
            using var batches = reader.GetRecordBatchReader(null, [leaf]);
            while (await batches.ReadNextRecordBatchAsync() is { } batch)
            {
                using (batch)
                {
                    texts.AddRange(cells.Texts(batch.Column(0), batch.Schema.FieldsList[0]));
                }
            }

            return [.. texts];
        }
        catch (Exception error) when (!isWanted && error is not OutOfMemoryException)
        {
            return null;
        }
    }
}
