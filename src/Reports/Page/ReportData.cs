using System.Buffers;
using System.Text;
using System.Text.Json;

namespace SparseLme.Reports;

/// <summary>
/// The numbers that the report's scripts draw. The writer escapes every &lt;, so no text can end
/// the script element.
/// </summary>
internal static class ReportData
{
    public static string Of(StoredFit stored, FitFigures figures)
    {
        var fit = stored.Result;
        var present = new PresentLevels(stored, figures.Curves);
        var buffer = new ArrayBufferWriter<byte>();
        var curves = figures.Curves;
        var xStep =
            (
                curves.Careers.Max(career => career.Grid[^1])
                - curves.Careers.Min(career => career.Grid[0])
            ) / 2000;
        var yStep =
            fit.Design.Units.ResponseScale
            * Math.Sqrt(fit.State.Latest.Population.ErrorVariance)
            / 100;
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteString("response", fit.Design.MeanName);
            json.WriteString("group", fit.Design.Formula.Group.Name);
            json.WriteString("better", fit.Settings.Better);
            json.WriteString("recently", present.Calendar.Recently?.Words);
            json.WriteBoolean("hasPoints", fit.Model.Row.Outcome is null);
            json.WriteString("axis", curves.AxisLabel);
            json.WriteBoolean("hasForm", fit.Model.Own.States.Length > 0);
            json.WriteStartObject("figures");
            json.Objects("effects", figures.Effects, json.Figure);
            json.Objects("selection", figures.Selection, json.Figure);
            json.Objects("residuals", figures.Residuals, json.Figure);
            json.Objects("traces", figures.Traces, json.Figure);
            json.WriteEndObject();
            json.Objects("careers", curves.Careers.Zip(present.All), pair =>
            {
                var (career, now) = pair;
                json.WriteString("id", career.Id);
                json.WriteString("heldAt", PopulationFigures.HeldAt(career.Held));
                json.Numbers("gridEnds", [career.Grid[0], career.Grid[^1]], xStep);
                json.Numbers("population", career.Population, yStep);
                json.Numbers("x", career.X, xStep);
                json.Numbers("results", career.Results, yStep);
                json.Numbers("adjusted", career.Adjusted, yStep);
                json.Numbers("marks", career.Marks, yStep);
                json.Numbers("error", career.Error, yStep);
                json.Numbers("excess", career.Excess, yStep);
                json.Numbers("excessError", career.ExcessError, yStep);
                json.Numbers("lasting", career.Lasting, yStep);
                json.Numbers("lastingError", career.LastingError, yStep);

                // Form can be far smaller than the errors.
                var formStep = career.FormError.DefaultIfEmpty().Max() / 100;
                json.Numbers("form", career.Form, formStep);
                json.Numbers("formError", career.FormError, formStep);
                json.Present(now, fit.Design.Outcome);
            });
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    private static void Present(this Utf8JsonWriter json, PresentLevel now, OutcomeTerm? outcome)
    {
        foreach (var (name, estimate) in new[] { ("level", now.Level), ("change", now.Change) })
        {
            json.Numbers(
                name,
                estimate is var (at, low, high) ? [at, low, high] : [],
                (estimate?.High - estimate?.Low) / 1e4 ?? 0
            );
        }

        json.WriteNumber("centile", Math.Round(now.Centile, 4));
        json.WriteString("lastDate", now.LastDate);
        json.WriteString(
            "lastResult",
            double.IsNaN(now.LastResult) ? "censored"
                : outcome is { HasTrials: false }
                    ? outcome.Categories[(int)now.LastResult - (outcome.IsOrdinal ? 1 : 0)]
                : NumberText.Format(
                    double.Parse($"{now.LastResult:G6}", CultureInfo.InvariantCulture)
                )
        );
    }

    private static void Figure(this Utf8JsonWriter json, Figure figure)
    {
        json.WriteString("name", figure.Name);
        json.WriteString("title", figure.Title);
        json.WriteString("xLabel", figure.XLabel);
        json.WriteString("yLabel", figure.YLabel);
        json.WriteString("caption", figure.Caption);
        json.WriteStartArray("categories");
        Array.ForEach(figure.Categories ?? [], json.WriteStringValue);
        json.WriteEndArray();
        json.Objects("layers", figure.Layers, layer =>
        {
            json.WriteString("mark", layer.Mark.ToString().ToLowerInvariant());
            json.WriteString("label", layer.Label);
            foreach (
                var (name, values) in new[]
                {
                    ("x", layer.X),
                    ("y", layer.Y),
                    ("low", layer.Low),
                    ("high", layer.High),
                }
            )
            {
                json.Numbers(
                    name,
                    values ?? [],
                    values is null ? 0 : (values.Max() - values.Min()) / 1e4
                );
            }
        });
    }

    private static void Objects<T>(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<T> items,
        Action<T> write
    )
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            write(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>
    /// Rounds to about a step, which is finer than a screen can show. Decimals are written much
    /// faster than doubles.
    /// </summary>
    private static void Numbers(this Utf8JsonWriter json, string name, double[] values, double step)
    {
        var decimals = Math.Max(Math.Ceiling(-Math.Log10(step)), 0);
        var factor = Math.Pow(10, decimals);
        json.WriteStartArray(name);
        foreach (var value in values)
        {
            if (
                decimals <= 28
                && Math.Round(Math.Abs(value) * factor) is <= int.MaxValue and var digits
            )
            {
                json.WriteNumberValue(new decimal((int)digits, 0, 0, value < 0, (byte)decimals));
            }
            else if (double.IsFinite(value))
            {
                json.WriteNumberValue(value);
            }
            else
            {
                json.WriteNullValue();
            }
        }

        json.WriteEndArray();
    }
}
