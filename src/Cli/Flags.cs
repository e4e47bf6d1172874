using System.Globalization;
using System.Numerics;

namespace SparseLme.Cli;

/// <summary>Adds arguments and flags to a command, and gives back the way to read each.</summary>
internal static class Flags
{
    public static Func<ParseResult, string> Positional(this Command command, string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', '-', ..] flag }])
            {
                result.AddError($"Unrecognized option '{flag.Split('=')[0]}'.");
            }
        });
        command.Add(argument);
        return parsed => parsed.GetRequiredValue(argument);
    }

    public static Func<ParseResult, string[]> Several(this Command command, string name, string value, string description)
    {
        var read = command.Flag(
            new Option<string[]>(name)
            {
                HelpName = value,
                Description = description,
                AllowMultipleArgumentsPerToken = true,
            }
        );
        return parsed => read(parsed) ?? [];
    }

    public static Func<ParseResult, string?> Output(this Command command) =>
        command.Text("--out", "FILE", "Where to write. [default: standard output]");

    public static Func<ParseResult, bool> Switch(this Command command, string name, string description) =>
        command.Flag(new Option<bool>(name) { Description = description, Arity = ArgumentArity.Zero });

    public static Func<ParseResult, string?> Text(this Command command, string name, string value, string description) =>
        command.Flag(new Option<string?>(name) { HelpName = value, Description = description });

    public static Func<ParseResult, string> Required(this Command command, string name, string value, string description)
    {
        var option = new Option<string>(name)
        {
            HelpName = value,
            Description = description,
            Required = true,
        };
        command.Add(option);
        return parsed => parsed.GetRequiredValue(option);
    }

    public static Func<ParseResult, string?> Choice(this Command command, string name, string description, params string[] choices)
    {
        var read = command.Text(name, string.Join('|', choices), description);
        return parsed =>
        {
            OptionChecks.Require(
                read(parsed) is not { } given || choices.Contains(given),
                name,
                $"one of {string.Join(", ", choices)}",
                read(parsed)
            );
            return read(parsed);
        };
    }

    /// <summary>Parsed here, since the library would take 0,5 for five.</summary>
    public static Func<ParseResult, T?> Number<T>(this Command command, string name, string value, string description)
        where T : struct, INumber<T>
    {
        var read = command.Text(name, value, description);
        return parsed =>
            read(parsed) is not { } text ? null
            : T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number
            : throw new InputException(
                $"{name} must be a {(typeof(T) == typeof(double) ? "number" : "whole number in range")}, not {SparseLme.Data.Wording.Quote(text)}."
            );
    }

    public static Func<ParseResult, T> Within<T>(
        this Command command,
        string name,
        string value,
        string description,
        T fallback,
        T low,
        T high
    )
        where T : struct, INumber<T>
    {
        var read = command.Number<T>(name, value, $"{description} [default: {fallback}]");
        return parsed =>
        {
            var number = read(parsed) ?? fallback;
            OptionChecks.Require(number >= low && number <= high, name, $"from {low} to {high}", number);
            return number;
        };
    }

    public static Func<ParseResult, int?> Threads(this Command command) =>
        command.Number<int>("--threads", "N", "How many threads compute. [default: all]");

    public static Func<ParseResult, bool> Quiet(this Command command) => command.Switch("--quiet", "Show no progress.");

    /// <summary>The data file, with the flags that say how to read it.</summary>
    public static Func<ParseResult, DataSource> Data(this Command command)
    {
        var path = command.Positional("DATA", "A CSV, TSV, Excel or Parquet file, which may be gzipped, or - for standard input.");
        var options = command.Reading();
        return parsed => DataSource.FromFile(path(parsed), options(parsed));
    }

    public static Func<ParseResult, ReadOptions> Reading(this Command command)
    {
        var missing = command.Flag(
            new Option<string[]>("--na") { HelpName = "TEXT", Description = "Another spelling of \"missing\". May be repeated." }
        );
        var sheet = command.Text("--sheet", "NAME", "The sheet of a workbook, by name or number.");
        var encoding = command.Text("--encoding", "NAME", "The encoding of a text file, such as windows-1250.");
        var mark = command.Choice("--decimal", "The decimal mark, if the file leaves it open.", "point", "comma");
        var order = command.Choice("--dates", "The order of day and month, if the file leaves it open.", "dmy", "mdy");
        return parsed =>
            new()
            {
                MissingValues = missing(parsed) ?? [],
                Sheet = sheet(parsed),
                Encoding = encoding(parsed),
                DecimalComma = mark(parsed) is { } given ? given == "comma" : null,
                DayFirst = order(parsed) is { } said ? said == "dmy" : null,
            };
    }

    private static Func<ParseResult, T?> Flag<T>(this Command command, Option<T> option)
    {
        command.Add(option);
        return parsed => parsed.GetValue(option);
    }
}
