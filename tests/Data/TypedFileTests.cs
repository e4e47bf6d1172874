using System.Text;
using ClosedXML.Excel;
using CsCheck;
using Parquet.Serialization;

namespace SparseLme.Tests;

/// <summary>
/// Cells that have types keep their meaning, and columns that are not used have none.
/// </summary>
public class TypedFileTests
{
    private static readonly Dictionary<string, string[]> Meanings = new()
    {
        ["number"] = ["7.5", "", "-2.25"],
        ["whole"] = ["7", "", "120"],
        ["text"] = ["José", "", "007"],
        ["truth"] = ["TRUE", "", "FALSE"],
        ["date"] = ["2020-03-01", "", "1960-12-31"],
        ["time"] = ["107.62", "", "3"],
    };

    [Theory]
    [InlineData("arrow", 33)]
    [InlineData("delta", 6)]
    [InlineData("spark", 2)]
    [InlineData("duckdb", 7)]
    public async Task Parquet_type_keeps_its_meaning(string writer, int columns)
    {
        var table = await TableReader.Read(
            Catalogue.Input($"parquet/types-{writer}.parquet"),
            ["truth"],
            new(),
            []
        );
        Assert.All(table.Names.Zip(table.Columns), column =>
            Assert.Equal(
                Meanings[column.First.Split(' ')[0]].Prepend(column.First),
                column.Second.Prepend(column.First)
            )
        );
        Assert.Equal(columns, table.Names.Length);
    }

    [Theory]
    [InlineData("excel/mac.xlsx", "y", 0, "107.62")]
    [InlineData("excel/ultra.xlsx", "y", 0, "83820")]
    [InlineData("excel/ultra.xlsx", "y", 1, "97350")]
    [InlineData("excel/merged.xlsx", "id", 9, "2")]
    [InlineData("excel/wide.xlsx", "time", 0, "110.98")]
    [InlineData("parquet/time.parquet", "y", 0, "107.62")]
    public async Task Cell_keeps_its_meaning(string file, string column, int row, string expected)
    {
        var table = await TableReader.Read(Catalogue.Input(file), [column], new(), []);
        Assert.Equal(expected, table.Columns[table.Find(column)][row]);
    }

    [Fact]
    public Task Unused_column_changes_nothing()
    {
        string[] junk =
        [
            "1,2",
            "3,45",
            "13/01/2020",
            "01/13/2020",
            "5'11\"",
            "\"",
            "a\nb",
            "",
            "NA",
            "é",
            "1900-01-01",
            "=1+1",
            "y",
            "1e999",
            "a;b;c;d",
            "\t",
        ];
        var formula = new Formula("y ~ month(date) + (1 | id)");
        return Gen.Select(Gen.Int[0, 5], Gen.Int[0, junk.Length - 1].Array[1, 3])
            .SampleAsync(
                async (format, picks) =>
                {
                    Row[] rows =
                    [
                        .. Enumerable
                            .Range(0, 8)
                            .Select(row => new Row
                            {
                                Id = $"Zoë {row % 2}",
                                Date = $"0{1 + row}/03/2020",
                                Y = $"7.{row}21",
                                Note = "",
                            }),
                    ];
                    var expected = await Read(format, rows);
                    Assert.Equal(
                        expected,
                        await Read(
                            format,
                            [
                                .. rows.Select(
                                    (row, at) => row with { Note = junk[picks[at % picks.Length]] }
                                ),
                            ]
                        )
                    );
                },
                seed: Catalogue.PropertySeed,
                iter: 300,
                threads: 1
            );

        // Either the values or the refusal: the dates here could have the day or the month first.
        async Task<string> Read(int format, Row[] rows)
        {
            var outcomes = new List<string>();
            foreach (var settings in (ReadSettings[])[new(), new() { DayFirst = true }])
            {
                try
                {
                    var used = UsedRows.Read(
                        formula,
                        await TableReader.Read(
                            await Save(format, rows),
                            "file",
                            formula.Columns,
                            settings,
                            outcomes
                        ),
                        settings,
                        null,
                        outcomes
                    );
                    outcomes.AddRange([
                        .. used.Ids,
                        .. used.Inputs.Labels["month(date)"],
                        .. used.Inputs.Numbers["y"].Select(y => $"{y}"),
                    ]);
                }
                catch (InputException error)
                {
                    outcomes.Add(error.Message[^25..]);
                }
            }

            return string.Join('|', outcomes);
        }
    }

    private static async Task<MemoryStream> Save(int format, Row[] rows)
    {
        var stream = new MemoryStream();
        if (format == 0)
        {
            await ParquetSerializer.SerializeAsync(rows, stream);
        }
        else if (format == 1)
        {
            using var book = new XLWorkbook();
            book.AddWorksheet().Cell(1, 1).InsertTable(rows, createTable: false);
            book.SaveAs(stream);
        }
        else
        {
            // The last format has its notes in another encoding.
            var separator = ",;\t,"[format - 2];
            stream.Write(Encoding.UTF8.GetBytes("id,date,y,note\n".Replace(',', separator)));
            foreach (var row in rows)
            {
                stream.Write(
                    Encoding.UTF8.GetBytes(
                        $"{row.Id}{separator}{row.Date}{separator}{row.Y}{separator}"
                    )
                );
                stream.Write(
                    (format == 5 ? Encoding.Latin1 : Encoding.UTF8).GetBytes(
                        $"\"{row.Note.Replace("\"", "\"\"")}\"\n"
                    )
                );
            }
        }

        return stream;
    }

    public sealed record Row
    {
        public string Id { get; set; }

        public string Date { get; set; }

        public string Y { get; set; }

        public string Note { get; set; }
    }
}
