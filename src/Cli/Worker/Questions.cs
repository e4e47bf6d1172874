using System.Text.Json.Nodes;

namespace SparseLme.Cli;

/// <summary>The requests that change no fit.</summary>
internal static class Questions
{
    public static JsonObject Variable(Request request)
    {
        var (columns, constants) = ModelMatrix.OfVariable(
            request.Text("variable"),
            request.Table("data"),
            request.Options<ReadSettings>()
        );
        var reply = request.Answer(("columns", columns));
        reply["constants"] = new JsonObject(
            constants.Select(entry =>
                KeyValuePair.Create(entry.Key, (JsonNode?)FitJobs.Opaque(entry.Value))
            )
        );
        return reply;
    }

    public static JsonObject Summary(Request request) =>
        new()
        {
            ["text"] = request.Replies.Words.Of(
                SummaryText.Of(request.Fit.Summary(request.Stop), request.Is("all"))
            ),
        };

    public static JsonObject Design(Request request)
    {
        var (columns, axis) = request.Read(fit => (ModelMatrix.Columns(fit), fit.Typical.Axis));
        var reply = request.Answer(("columns", columns));
        reply["axis"] = axis;
        return reply;
    }

    public static JsonObject Owners(Request request) =>
        request.Read(fit =>
        {
            var keyOf = RowKeys.Reader(fit.Snapshot.Design);
            var members = fit.Chosen(request.Ids());
            var rows = fit.Map(members, member =>
                Array.ConvertAll(fit.Read(member).Rows.Cells, cells => new ResultRow(
                    [member.Id],
                    keyOf(cells)
                ))
            );
            return request.Answer(("owners", new(["id"], ["key"], rows.SelectMany(own => own))));
        });

    public static JsonObject Matrix(Request request) =>
        OfRows(request, (fit, warnings) => ModelMatrix.Of(fit, request.Table("data"), warnings));

    public static JsonObject Draws(Request request) =>
        OfRows(request, (fit, warnings) =>
            Drawing.Run(fit, request.Table("data"), request.Options<DrawSettings>(), warnings)
        );

    public static async Task<JsonObject> Predict(Request request)
    {
        var (predictions, warnings) = await Predicting.Run(
            request.Fit,
            request.Data(),
            request.Options<PredictSettings>(),
            request.Stop
        );
        return Added(request, predictions.Table(), warnings);
    }

    public static JsonObject Trajectories(Request request) =>
        request.Answer(
            (
                "trajectories",
                request.Read(fit =>
                    CareerTables.Of(
                        fit with
                        {
                            Computed = request.Computed(),
                        },
                        request.Ids(),
                        request.Is("results")
                    )
                )
            )
        );

    public static JsonObject Peaks(Request request)
    {
        var threads = request.Options<ComputeSettings>().Threads;
        return request.Answer(
            (
                "peaks",
                Screening.Peaks(
                    request.Fit,
                    request.Text("better"),
                    threads,
                    request.Computed(),
                    request.Stop
                )
            )
        );
    }

    public static async Task<JsonObject> Screen(Request request)
    {
        var settings = request.Options<ScreenSettings>();
        if (request.Find("data") is null)
        {
            if (request.OptionNames.Except(["span", "gain"]).FirstOrDefault() is { } unused)
            {
                throw new InputException(
                    $"{unused} says how to read new results, and none were given."
                );
            }

            var screen = Screening.Careers(
                request.Fit,
                request.Text("better"),
                settings.Span,
                settings.Gain,
                request.Stop
            );
            request.Replies.Note(screen.Note);
            return request.Answer(("careers", screen.Table));
        }

        settings.RefuseForResults();
        var (table, warnings) = await Screening.Results(
            request.Fit,
            request.Data(),
            request.Text("better"),
            request.Stop
        );
        request.Replies.Note(GainScreen.Caveat);
        return Added(request, table, warnings);
    }

    public static async Task<JsonObject> Compare(Request request)
    {
        var settings = request.Options<CompareSettings>();
        var replies = request.Replies;
        FitLocation[] fits =
        [
            .. request
                .Texts("fits")
                .Zip(request.Texts("names"), (folder, name) => new FolderFit(folder, name)),
        ];
        await using var local = new EmbeddedRegistry(null, settings.Threads);
        var comparison = new Comparison(
            fits,
            new(replies.Progress, replies.Note, warning => replies.Warn([warning])),
            request.Stop
        );
        return request.Answer(
            ("comparison", await comparison.Run(settings.Method, settings.Folds, local.Registry))
        );
    }

    public static JsonObject Report(Request request)
    {
        var warnings = new List<string>();
        var paths = Reporting.Write(
            request.Fit,
            request.Find("figures")?.GetString(),
            request.Ids(),
            request.Computed(),
            warnings,
            request.Stop
        );
        request.Replies.Warn(warnings);
        return new() { ["path"] = paths[0] };
    }

    public static JsonObject Simulate(Request request)
    {
        const int TextColumns = 2;
        var careers = request.Options<CareerSettings>().Simulate();
        var rows = careers.Rows.Select(row => new ResultRow(
            row[..TextColumns],
            Array.ConvertAll(row[TextColumns..], cell => NumberText.ParsePlain(cell))
        ));
        return request.Answer(
            ("careers", new(careers.Names[..TextColumns], careers.Names[TextColumns..], rows))
        );
    }

    private static JsonObject OfRows(
        Request request,
        Func<StoredFit, List<string>, ResultTable> make
    )
    {
        var warnings = new List<string>();
        return Added(request, request.Read(fit => make(fit, warnings)), warnings);
    }

    /// <summary>
    /// The numbers for each row of the request's data, without the columns that the front has
    /// already.
    /// </summary>
    private static JsonObject Added(
        Request request,
        ResultTable table,
        IEnumerable<string> warnings
    )
    {
        request.Replies.Warn(warnings);
        return request.Answer(("rows", table with { TextNames = [] }));
    }
}
