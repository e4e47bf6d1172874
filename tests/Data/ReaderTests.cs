using System.IO.Compression;
using System.Text;
using ClosedXML.Excel;
using CsCheck;
using Parquet.Serialization;

namespace SparseLme.Tests;

/// <summary>One table, saved in every ordinary way, gives the model the same values.</summary>
public class ReaderTests
{
    private static readonly Formula Formula = new(
        "mark ~ wind + years(born, date) + (1 | athlete)"
    );

    private static readonly Result[] Results =
    [
        .. Enumerable
            .Range(0, 24)
            .Select(row => new Result
            {
                Athlete = new[] { "007", "7", "José Müller", "1234567890123456789" }[row % 4],
                Born = new(1986 + row % 4, 8, 21 - 6 * (row % 4)),
                Date = new DateTime(2010, 1, 3).AddDays(53 * row),
                Wind = (row * 7 % 11 - 5) / 10.0,
                Mark = (361_025 + 1_375 * (row * row % 13)) / 100.0,
            }),
    ];

    private static readonly Dictionary<string, Func<byte[]>> Forms = new()
    {
        ["tabs"] = () => Utf8(Text("\t")),
        ["spaces"] = () => Utf8(Text("  ").Replace("José Müller", "\"José Müller\"")),
        ["semicolons and decimal commas"] = () => Utf8(Text(";").Replace('.', ',')),
        ["stray spaces"] = () => Utf8(Text(" ,\u00A0")),
        ["byte-order mark"] = () => Utf8("\uFEFF" + Text()),
        ["UTF-16"] = () => Encoding.Unicode.GetBytes("\uFEFF" + Text("\t")),
        ["UTF-16 without a mark"] = () => Encoding.BigEndianUnicode.GetBytes(Text()),
        ["Latin-1"] = () => Encoding.Latin1.GetBytes(Text()),
        ["no-break spaces"] = () => Utf8(Text().Replace("é M", "é\u00A0M")),
        ["decomposed accents"] = () => Utf8(Text().Replace("é", "e\u0301")),
        ["CRLF"] = () => Utf8(Text().ReplaceLineEndings("\r\n")),
        ["CR"] = () => Utf8(Text().ReplaceLineEndings("\r")),
        ["title and empty rows"] = () =>
            Utf8("Results, \"final\n\n" + Text().Replace("\n7,", "\n,,,,\n\n7,")),
        ["write.csv"] = () =>
            Utf8(
                string.Join(
                    '\n',
                    Text().Split('\n').Select((line, at) => $"\"{(at == 0 ? "" : at)}\",{line}")
                )
            ),
        ["write.table"] = () =>
            Utf8(
                string.Join(
                    '\n',
                    Text().Split('\n').Select((line, at) => at == 0 ? line : $"\"{at}\",{line}")
                )
            ),
        ["upper-case header"] = () =>
            Utf8(Text().Replace("athlete,born,date,wind,mark", "ATHLETE,Born,Date,WIND,Mark")),
        ["thousands"] = () => Utf8(Text(mark: value => $"\"{value:N2}\"")),
        ["European thousands"] = () =>
            Utf8(
                Text(";", mark: value => $"{value:N2}".Replace(',', '_'))
                    .Replace('.', ',')
                    .Replace('_', '.')
            ),
        ["signs"] = () => Utf8(Text().Replace(",-0.", ",\u22120.").Replace(",0.", ",+0.")),
        ["times"] = () =>
            Utf8(
                Text(mark: value =>
                    TimeSpan
                        .FromSeconds(value)
                        .ToString(@"h\:mm\:ss\.ff", CultureInfo.InvariantCulture)
                )
            ),
        ["minutes"] = () => Utf8(Text(mark: value => $"{(int)value / 60}:{value % 60:00.00}")),
        ["dates with times"] = () => Utf8(Text(date: "yyyy-MM-ddT23:30:00+09:00")),
        ["named months"] = () => Utf8(Text(date: "dd MMM yyyy").Replace("Aug", "AUG")),
        ["day first"] = () => Utf8(Text(date: "d.M.yyyy")),
        ["month first"] = () => Utf8(Text(date: "MM/dd/yyyy")),
        ["gzip"] = () => Gzip(Utf8(Text())),
        ["workbook"] = () => Workbook("results"),
        ["workbook with notes first"] = () => Workbook("notes", "results"),
        ["Parquet"] = () =>
            Save(stream =>
                ParquetSerializer.SerializeAsync(Results, stream).GetAwaiter().GetResult()
            ),
    };

    public static TheoryData<string> FormNames => new(Forms.Keys);

    [Theory]
    [MemberData(nameof(FormNames))]
    public async Task Form_gives_the_values_that_were_saved(string form)
    {
        var rows = await Read(Forms[form]());
        Assert.Equal(Results.Select(result => result.Athlete), rows.Ids);
        Assert.Equal(Results.Select(result => result.Mark), rows.Inputs.Numbers["mark"]);
        Assert.Equal(Results.Select(result => result.Wind), rows.Inputs.Numbers["wind"]);
        Assert.Equal(
            Results.Select(result => (result.Date - result.Born).Days / 365.25),
            rows.Inputs.Numbers["years(born, date)"]
        );
    }

    [Fact]
    public async Task One_foreign_byte_does_not_turn_a_utf8_file_into_a_code_page()
    {
        using var stream = new MemoryStream([.. "id,y\nJosé,1\nZoë,2\nRen"u8, 0xE9, .. ",3\n"u8]);
        var error = await Assert.ThrowsAsync<InputException>(() =>
            TableReader.Read(stream, "mixed.csv", ["id", "y"], new(), [])
        );
        Assert.Matches("Ren.,3.*--encoding", error.Message);
    }

    [Theory]
    [InlineData("a,1990-01-01,2020-01-01,0.1,DNF", "line 26", "\"mark\"", "--na DNF")]
    [InlineData("a,1990-01-01,2020-01-01,calm,1", "line 26", "\"wind\"", "--na calm")]
    [InlineData("a,1990-01-01,2020-01-01,Inf,1", "line 26", "\"wind\"", "finite")]
    [InlineData("a,1990-01-01,2020-02-30,0.1,1", "line 26", "\"date\"", "not a date")]
    [InlineData("a,01/02/1990,2020-01-01,0.1,1", "line 26", "\"born\"", "--dates dmy")]
    [InlineData("a,1990-01-01,2020-01-01,0,1,5", "line 26", "6 fields", "quotes")]
    [InlineData("1.23457E+18,1990-01-01,2020-01-01,0,1", "line 26", "\"athlete\"", "rounded")]
    public async Task Doubtful_line_is_named_with_its_remedy(string line, params string[] words)
    {
        var error = await Assert.ThrowsAsync<InputException>(() => Read(Utf8($"{Text()}\n{line}")));
        Assert.All(words, word => Assert.Contains(word, error.Message));
    }

    [Fact]
    public async Task Missing_values_are_dropped_and_counted_by_column()
    {
        var warnings = new List<string>();
        var rows = await Read(
            Utf8(
                $"{Text()}\na,1990,2020-01-01,0,1\na,1990-01-01,2020-01-01,NA,DNF\na,1990-01-01,2020-01-01,,1"
            ),
            new() { Missing = ["DNF"] },
            warnings
        );
        Assert.Equal((24, 3), (rows.Ids.Length, rows.Dropped));
        Assert.Equal(
            new()
            {
                ["born"] = 1,
                ["wind"] = 2,
                ["mark"] = 1,
            },
            rows.MissingCounts
        );
        Assert.Contains(warnings, warning => warning.Contains("only a year"));
    }

    [Fact]
    public async Task Sheet_must_be_named_when_two_would_do()
    {
        Assert.Contains(
            "--sheet",
            (
                await Assert.ThrowsAsync<InputException>(() =>
                    Read(Workbook("results 1", "results 2"))
                )
            ).Message
        );
        Assert.Equal(
            24,
            (await Read(Workbook("results 1", "results 2"), new() { Sheet = "results 2" }))
                .Ids
                .Length
        );
    }

    [Fact]
    public async Task Input_past_a_limit_is_refused()
    {
        var megabyte = Gzip(new byte[1 << 20]);
        byte[][] files =
        [
            [.. Enumerable.Repeat(megabyte, 1025).SelectMany(bytes => bytes)],
            Utf8($"{Text()}\n{new string('x', Limits.LineBytes + 1)}"),
            Utf8(string.Concat(Enumerable.Repeat("c,", Limits.Columns)) + Text()),
        ];
        await Assert.AllAsync(files, async file =>
            Assert.Contains(
                "limit",
                (await Assert.ThrowsAsync<InputException>(() => Read(file))).Message
            )
        );
    }

    [Fact]
    public Task Any_damage_is_read_or_gets_our_own_error()
    {
        var files = Forms.Values.Select(save => save()).ToArray();
        return Gen.Select(
                Gen.Int[0, files.Length - 1],
                Gen.Select(Gen.Double.Unit, Gen.Byte).Array[1, 4],
                Gen.Double[0.5, 3]
            )
            .SampleAsync(
                async (form, changes, share) =>
                {
                    var bytes = files[form][..(int)(Math.Min(share, 1) * files[form].Length)];
                    Array.ForEach(changes, change =>
                        bytes[(int)(change.Item1 * (bytes.Length - 1))] = change.Item2
                    );
                    var error = await Record.ExceptionAsync(() => Read(bytes));
                    Assert.True(error is null or InputException, $"{error}");
                },
                seed: Catalogue.PropertySeed,
                iter: 3000,
                threads: 1
            );
    }

    private static async Task<UsedRows> Read(
        byte[] file,
        ReadSettings settings = null,
        List<string> warnings = null
    ) =>
        UsedRows.Read(
            Formula,
            await TableReader.Read(
                new MemoryStream(file),
                "results",
                Formula.Columns,
                settings ??= new(),
                warnings ??= []
            ),
            settings,
            null,
            warnings
        );

    private static string Text(
        string separator = ",",
        string date = "yyyy-MM-dd",
        Func<double, string> mark = null
    ) =>
        string.Join(
            '\n',
            Results
                .Select(row =>
                    new[]
                    {
                        row.Athlete,
                        row.Born.ToString(date, null),
                        row.Date.ToString(date, null),
                        $"{row.Wind}",
                        mark?.Invoke(row.Mark) ?? $"{row.Mark}",
                    }
                )
                .Prepend(["athlete", "born", "date", "wind", "mark"])
                .Select(cells => string.Join(separator, cells))
        );

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] Gzip(byte[] bytes) =>
        Save(stream =>
        {
            using var gzip = new GZipStream(stream, CompressionMode.Compress, leaveOpen: true);
            gzip.Write(bytes);
        });

    private static byte[] Workbook(params string[] sheets) =>
        Save(stream =>
        {
            using var book = new XLWorkbook();
            foreach (var sheet in sheets.Select(name => book.AddWorksheet(name)))
            {
                sheet.Cell(1, 1).Value = "A title";
                sheet
                    .Cell(3, 2)
                    .InsertTable(
                        sheet.Name == "notes"
                            ? Results.Select(row => new { row.Athlete })
                            : (IEnumerable<object>)Results,
                        createTable: false
                    );
            }

            book.SaveAs(stream);
        });

    private static byte[] Save(Action<Stream> write)
    {
        using var stream = new MemoryStream();
        write(stream);
        return stream.ToArray();
    }

    public sealed class Result
    {
        public string Athlete { get; set; }

        public DateTime Born { get; set; }

        public DateTime Date { get; set; }

        public double Wind { get; set; }

        public double Mark { get; set; }
    }
}
