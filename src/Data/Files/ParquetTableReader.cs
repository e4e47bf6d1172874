using Parquet;
using Parquet.Schema;
using Parquet.Serialization;

namespace SparseLme.Data;

/// <summary>Reads the flat columns of a Parquet file. Lists and structs are left out.</summary>
internal static class ParquetTableReader
{
    public static async Task<Table> Read(Stream stream, string source)
    {
        try
        {
            await using var reader = await ParquetReader.CreateAsync(stream, leaveStreamOpen: true);
            var groups = reader.Metadata?.RowGroups ?? [];
            TableBuilder.CheckSize(source, groups.Sum(group => group.NumRows), reader.Schema.DataFields.Length);
            if (groups.Sum(group => group.Columns.Sum(column => column.MetaData?.TotalUncompressedSize ?? 0)) > Limits.FileBytes)
            {
                throw TableReader.TooLarge(source);
            }

            var names = reader.Schema.Fields.OfType<DataField>().Where(field => !field.IsArray).Select(field => field.Name).ToArray();
            var (builder, line) = (new TableBuilder(source, Array.ConvertAll(names, name => name.Trim())), 0);
            for (var group = 0; group < reader.RowGroupCount; group++)
            {
                foreach (var row in (await ParquetSerializer.DeserializeUntypedAsync(stream, rowGroupIndex: group)).Data)
                {
                    builder.Add(++line, Array.ConvertAll(names, name => TypedCell.Text(row.GetValueOrDefault(name))));
                }
            }

            return builder.Build(null);
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // The library reports damage with exceptions of many types.
            throw new InputException($"{source} cannot be read as Parquet: {error.Message}", error);
        }
    }
}
