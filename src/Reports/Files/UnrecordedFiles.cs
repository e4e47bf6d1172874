using System.Text;
using System.Text.RegularExpressions;

namespace SparseLme.Reports;

/// <summary>
/// Knows our files by how they begin, in a folder that has no record of <see cref="OwnFiles"/>: one
/// from format 3 or earlier, or a copy without its hidden files. A name alone proves nothing.
/// </summary>
internal static class UnrecordedFiles
{
    // Enough for the header of fitted.csv, whose own columns follow the user's.
    private const int BytesRead = 1 << 16;

    private const string FigureTable = @"series,category,x,y,low,high\n";

    private static readonly Dictionary<string, string> OutputBeginnings = new()
    {
        ["parameters.csv"] =
            @"effect,term,estimate,std\.error,conf\.low,conf\.high,rhat,ess(,ess\.tail(,mean\.estimate,mean\.std\.error)?)?\n",
        ["spreads.csv"] = @"term,estimate,conf\.low,conf\.high\n",
        ["individuals.csv"] = @"id,n,intercept,sigma,size(,se\.intercept)?\n",
        ["effects.csv"] = @"id,term,inclusion,estimate,std\.error\n",
        ["groups.csv"] = @"factor,level,n,estimate,std\.error\n",
        ["fitted.csv"] =
            @"(""[^""]*""|[^""\n])*,\.fitted,\.se\.fit,\.fixed,\.excess,\.resid(,\.[a-z._]+)*\n",
        ["trace.csv"] = "iteration,phase,objective,",
        ["draws.csv"] = @"\.chain,\.iteration,\.draw,.*\b(intercept|slab)_variance\b",
        ["summary.json"] = @"\{\r?\n  ""formula"": "".*"",\r?\n  ""method"": ""(refined|vb)"",",
        ["report.html"] =
            @"<!DOCTYPE html>\s*<html lang=""en"">\s*<head>(\s*<meta .*>){2}\s*<meta http-equiv=""Content-Security-Policy"" "
            + @"content=""default-src 'none'; script-src 'unsafe-inline'( data:)?; style-src 'unsafe-inline'; img-src data:"">",
    };

    // What follows a PNG's signature: its header, with a width of 1,600.
    private static readonly string PngBeginning =
        $"(?s:.{{12}})IHDR{Regex.Escape("\0\0\u0006\u0040")}";

    public static bool IsProvablyOurs(string path)
    {
        if (
            OutputBeginnings.TryGetValue(Path.GetFileName(path), out var beginning)
            && Begins(path, beginning)
        )
        {
            return true;
        }

        // A picture counts only if it has our size, and our table of its numbers stands beside it.
        var table = Path.ChangeExtension(path, "csv");
        return Path.GetExtension(path) switch
        {
            ".csv" => Begins(path, FigureTable),
            ".svg" => Begins(table, FigureTable)
                && Begins(
                    path,
                    @"<\?xml .*\n<svg xmlns=""[^""]*"" xmlns:xlink=""[^""]*"" width=""800"" "
                ),
            ".png" => Begins(table, FigureTable) && Begins(path, PngBeginning),
            _ => false,
        };
    }

    public static bool Begins(string path, string pattern)
    {
        if (new FileInfo(path) is not { Exists: true, Length: > 0 })
        {
            return false;
        }

        var bytes = new byte[BytesRead];
        using var file = new FileStream(
            path,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete
        );
        var count = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        return Regex.IsMatch(Encoding.Latin1.GetString(bytes, 0, count), $@"\A(?:{pattern})");
    }
}
