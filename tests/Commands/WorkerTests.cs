using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using SparseLme.Cli;

namespace SparseLme.Tests;

/// <summary>A front that knows only docs/protocol.md.</summary>
public class WorkerTests : Sandbox
{
    private static readonly string[] Ids = ["Zoë", "NA", "007", "7", "a,\"b\"", "=1"];

    private readonly Random _random = new(1);

    [Fact]
    public async Task A_fit_takes_typed_columns_and_maps_its_rows()
    {
        var rows = Rows(36);
        rows[4] = rows[4] with { X = double.NaN };
        var replies = await Fit(rows);

        var dropped = Assert.Single(replies, reply => (string)reply["code"] == "rows_dropped");
        Assert.Equal((1, 36), ((int)dropped["fields"]["dropped"], (int)dropped["fields"]["rows"]));
        Assert.Equal(Ids.Order(), Read(replies, "individuals")["id"].Cast<string>().Order());
        Assert.Contains("side1", Read(replies, "parameters")["term"]);
        var fitted = Read(replies, "rows");
        Assert.Equal(
            Enumerable.Range(1, 36).Where(key => key != 5),
            fitted["key"].Select(key => (int)(double)key).Order()
        );
        foreach (
            var (key, mean, residual) in fitted["key"].Zip(fitted[".fitted"], fitted[".resid"])
        )
        {
            Near.Absolute(rows[(int)(double)key - 1].Y, (double)mean + (double)residual, 1e-12);
        }

        var added = Rows(1)[0];
        var synced = await Ask(
            "update",
            new
            {
                data = Table([rows[7], added, .. rows[..7]], firstKey: 37),
                options = new { sync = true, force = true },
            }
        );
        Assert.Equal(
            [8, 38, 1, 2, 3, 4, double.NaN, 6, 7],
            Read(synced, "map")["key"].Cast<double>()
        );
    }

    [Fact]
    public async Task A_removal_says_which_of_the_fronts_rows_stay()
    {
        var rows = Rows(36);
        await Fit(rows);
        var replies = await Ask("remove", new { ids = Texts("ids", "007"), data = Table(rows) });
        Assert.Equal(
            Enumerable.Range(1, 36).Where(row => rows[row - 1].Id != "007"),
            Read(replies, "kept")["row"].Select(row => (int)(double)row)
        );
    }

    [Theory]
    [InlineData("not JSON", "bad_request")]
    [InlineData("[]", "bad_request")]
    [InlineData("""{"protocol": 2, "request": "describe"}""", "wrong_protocol")]
    [InlineData("""{"protocol": 1, "request": "dance"}""", "bad_request")]
    [InlineData(
        """{"protocol": 1, "request": "simulate", "options": {"colour": 1}}""",
        "unknown_option"
    )]
    [InlineData(
        """{"protocol": 1, "request": "simulate", "options": {"individuals": true}}""",
        "bad_option"
    )]
    public async Task A_bad_request_gets_one_error_with_a_code(string line, string code)
    {
        var reply = Assert.Single(await Serve(line));
        Assert.Equal(("error", code), ((string)reply["type"], (string)reply["code"]));
    }

    [Theory]
    [InlineData("use --like lme4.", "use like=\"lme4\".")]
    [InlineData(
        "fit with --wait-for all, or --force it",
        "fit with wait_for=\"all\", or force=True it"
    )]
    [InlineData("--max-iterations must be", "max_iterations must be")]
    [InlineData("id \"a --sync\"", "id \"a --sync\"")]
    public void Messages_are_in_the_fronts_own_terms(string written, string said) =>
        Assert.Equal(
            said,
            new FrontWords(
                JsonElement.Parse("""{"spelling": {"assign": "=", "true": "True"}}""")
            ).Of(written)
        );

    [Fact]
    public async Task The_manual_has_every_request_and_code()
    {
        var manual = File.ReadAllText(Path.Combine(Checkout.Root, "docs", "protocol.md"));
        var description = (await Ask("describe", new { }))[^1];
        Assert.Equal("switch", (string)description["options"]["update"]["sync"]["type"]);
        Assert.All(description["options"].AsObject(), request =>
            Assert.Contains($"| `{request.Key}`", manual)
        );
        Assert.All(Messages.All, kind => Assert.Contains($"`{kind.Code}`", manual));
    }

    [Fact]
    public void A_message_gives_its_fields_back()
    {
        var (code, fields) = Messages
            .Identify(
                Messages.UnseenLevel.With("data, row 3", "venue", "a. \"b\"", "c and d", 1200)
            )
            .Value;
        Assert.Equal(
            ("unseen_level", "venue", 1200L),
            (code, (string)fields["factor"], (long)fields["count"])
        );
        Assert.Null(Messages.Identify("Anything else."));
    }

    private static async Task<List<JsonNode>> Serve(string line)
    {
        var output = new StringWriter();
        await new Worker(TextReader.Null, output).Serve(line, default);
        return
        [
            .. output
                .ToString()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(reply => JsonNode.Parse(reply)),
        ];
    }

    private static Dictionary<string, object[]> Read(List<JsonNode> replies, string table)
    {
        Assert.True((string)replies[^1]["type"] == "result", replies[^1].ToJsonString());
        using var reader = new BinaryReader(File.OpenRead((string)replies[^1]["tables"][table]));
        var rows = reader.ReadInt32();
        var names = ReadTexts();
        return names
            .Zip(ReadTexts())
            .ToDictionary(column => column.First, column => ReadColumn(column.Second));

        int[] ReadIntegers(int count) =>
            [.. Enumerable.Range(0, count).Select(_ => reader.ReadInt32())];

        string[] ReadTexts() =>
            Array.ConvertAll(ReadIntegers(reader.ReadInt32()), size =>
                Encoding.UTF8.GetString(reader.ReadBytes(size))
            );

        object[] ReadColumn(string type)
        {
            var labels = type == "text" ? ReadTexts() : null;
            return
            [
                .. Enumerable
                    .Range(0, rows)
                    .Select(_ =>
                        labels is null
                            ? (object)reader.ReadDouble()
                            : labels[reader.ReadInt32() - 1]
                    ),
            ];
        }
    }

    private static void Put(BinaryWriter writer, params string[] texts)
    {
        writer.Write(texts.Length);
        Array.ForEach(texts, text => writer.Write(Encoding.UTF8.GetByteCount(text)));
        writer.Write(Encoding.UTF8.GetBytes(string.Concat(texts)));
    }

    private Row[] Rows(int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(row => new Row(
                    Ids[row % 6],
                    _random.NextDouble(),
                    row % 6 + _random.NextDouble(),
                    _random.Next(1, 3)
                )),
        ];

    private Task<List<JsonNode>> Fit(Row[] rows) =>
        Ask(
            "fit",
            new
            {
                formula = "y ~ x + side + (1 | id)",
                data = Table(rows, firstKey: 1),
                options = new { iterations = 40 },
            }
        );

    private Task<List<JsonNode>> Ask(string name, object members)
    {
        var request = JsonSerializer.SerializeToNode(members).AsObject();
        request["protocol"] = 1;
        request["request"] = name;
        request["fit"] = At("fit");
        request["scratch"] = Directory.CreateDirectory(At("scratch")).FullName;
        return Serve(request.ToJsonString());
    }

    private object Texts(string name, string text)
    {
        using var writer = new BinaryWriter(File.Create(At(name)));
        writer.Write(1);
        Put(writer, name);
        Put(writer, "text");
        Put(writer, text);
        writer.Write(1);
        return new { path = At(name) };
    }

    private object Table(Row[] rows, int? firstKey = null)
    {
        using var writer = new BinaryWriter(File.Create(At("data")));
        writer.Write(rows.Length);
        Put(writer, "id", "x", "y", "side");
        Put(writer, "text", "number", "number", "factor");
        Put(writer, Ids);
        Array.ForEach(rows, row => writer.Write(Array.IndexOf(Ids, row.Id) + 1));
        Array.ForEach(rows, row => writer.Write(row.X));
        Array.ForEach(rows, row => writer.Write(row.Y));
        Put(writer, "left", "right");
        Array.ForEach(rows, row => writer.Write(row.Side));
        Put(writer, "1");
        writer.Write(1.0);
        writer.Write(-1.0);
        return firstKey is null
            ? new { path = At("data") }
            : new { path = At("data"), first_key = firstKey };
    }

    private sealed record Row(string Id, double X, double Y, int Side);
}
