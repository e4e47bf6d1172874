namespace SparseLme.Cli;

internal sealed class SimulateCommand : Command
{
    public SimulateCommand(Terminal terminal)
        : base(
            "simulate",
            "Write a simulated data set, with its truth in a second file, and print its formula."
        )
    {
        Add(Kind(terminal, "careers", "Long jumpers' careers.", CareerFlags));
        Add(Kind(terminal, "study", "One data set of the paper's simulation study.", StudyFlags));
    }

    private delegate SimulatedData Simulation(ParseResult parsed);

    private static Command Kind(
        Terminal terminal,
        string name,
        string description,
        Func<Command, Simulation> flags
    )
    {
        var command = new Command(name, description);
        var output = command.Required("--out", "FILE", "Where to write the data.");
        var truth = command.Text(
            "--truth",
            "FILE",
            "Where to write the truth. [default: beside the data, ending in .truth.csv]"
        );
        var simulate = flags(command);
        command.SetAction(parsed =>
        {
            var data = simulate(parsed);
            SimulationFiles.Write(
                data,
                output(parsed),
                truth(parsed) ?? SimulationFiles.TruthPathFor(output(parsed))
            );
            terminal.Output.WriteLine(data.Formula);
        });
        return command;
    }

    private static Simulation CareerFlags(Command command)
    {
        var settings = command.Settings<CareerSettings>();
        return parsed => settings(parsed).Simulate();
    }

    private static Simulation StudyFlags(Command command)
    {
        var settings = command.Settings<SimulationSettings>();
        var selectable = command.Within(
            "--p",
            "P",
            "The number of selectable columns.",
            10,
            1,
            Limits.DesignColumns
        );
        var rate = command.Within(
            "--h",
            "H",
            "The probability that an individual has a column.",
            0.1,
            0,
            1
        );
        var share = command.Within(
            "--q",
            "Q",
            "The share of individuals with 200 rows in place of 50.",
            0.15,
            0,
            1
        );
        var skewness = command.Within("--c", "C", "The skewness.", 4.0, -100, 100);
        var df = command.Within("--f", "F", "The degrees of freedom.", 5.0, 2, 1000);
        return parsed =>
        {
            var individuals = settings(parsed).Individuals;
            TableBuilder.CheckSize(
                "The simulation",
                (long)(individuals * (50 + 150 * share(parsed))),
                selectable(parsed)
            );
            return new StudyCell(
                selectable(parsed),
                rate(parsed),
                share(parsed),
                skewness(parsed),
                df(parsed)
            ).Simulate(individuals, settings(parsed).Seed);
        };
    }
}
