namespace SparseLme.Tests;

/// <summary>
/// How often each move changes what it should, as seen from the rounds alone. A move that always
/// rejects keeps any law.
/// </summary>
internal sealed class Acceptance
{
    private readonly Dictionary<string, (int Tries, int Changes)> _tallies = [];

    public Dictionary<string, double> Rates =>
        _tallies.ToDictionary(
            pair => pair.Key,
            pair => (double)pair.Value.Changes / pair.Value.Tries
        );

    /// <returns>What to call after each round of this chain.</returns>
    public Action<Round> Watch(
        ModelSpec model,
        Numerics.Engine.Chain chain,
        List<Individual> individuals
    )
    {
        var (selected, due) = (
            Selected(),
            new List<(string Move, Func<double> Read, double Before)>()
        );
        return round =>
        {
            if (round is not ChainRound { IsProposal: false })
            {
                // A list's walk names its move only in its proposal.
                if (round.GetType() == typeof(TruncatedRound))
                {
                    due.ForEach(one => Count(one.Move, Differ(one.Read(), one.Before)));
                    due = Due(round);
                }

                return;
            }

            due.ForEach(one => Count(one.Move, Differ(one.Read(), one.Before)));
            due = Due(round);
            if (round is SelectRound or TruncatedDrawRound)
            {
                Count($"{round.GetType().Name}: γ", !selected.SequenceEqual(Selected()));
            }

            selected = Selected();
        };

        List<(string, Func<double>, double)> Due(Round round) =>
            [
                .. MovesAfter(round, model, chain)
                    .Select(one => ($"{round.GetType().Name}: {one.Name}", one.Read, one.Read())),
            ];

        bool[] Selected() =>
            [
                .. individuals.SelectMany(one =>
                    one.State.Samplers[0].Coefficients.Select(value => value != 0)
                ),
            ];
    }

    private static bool Differ(double first, double second) =>
        Math.Abs(first - second) > 1e-9 * Math.Abs(first);

    private static IEnumerable<(string Name, Func<double> Read)> MovesAfter(
        Round round,
        ModelSpec model,
        Numerics.Engine.Chain chain
    )
    {
        Parameter[] inclusion = [Parameters.InclusionRate, Parameters.InclusionSum];
        var free = model.Parameters.Where(one => one.IsFree).ToList();
        var drawn = free.Except([
                .. model.Row.ScaleParameters,
                .. model.Own.SigmaSlopes?.Parameters() ?? [],
                .. model.BesideEffects,
            ])
            .Where(one => !one.Name.StartsWith("fading", StringComparison.Ordinal));
        (string, Func<double>) slope = ("ζ", () => chain.Next.Fixed[1]);
        return round switch
        {
            InterweavingRound step => Along(step.Candidates, ""),
            SelectRound =>
            [
                .. inclusion
                    .Concat(model.Row.Thresholds.Skip(1))
                    .Concat(model.Shared.Smooths.Select(smooth => smooth.Variance))
                    .Select(Of),
                slope,
            ],
            TruncatedFixedRound => [slope],
            TruncatedScaleEffectRound => model.Row.ScaleParameters.Select(Of),
            DrawRound => drawn.Except(inclusion).Select(Of),
            TruncatedDrawRound => drawn.Select(Of),
            IByLevel { Factor: var factor } =>
            [
                .. model.Shared.Factors[factor].Parameters.Select(Of),
                ($"effects {factor}", () => Pattern(chain.Effects[factor])),
            ],
            TruncatedRound { IsProposal: false } => [],
            TruncatedRound { Pending.Change: Change.Residuals } => [slope],
            TruncatedRound step => Along(
                [step.Population],
                step.Pending.Change == Change.None ? ", held" : ""
            ),
            _ => throw new ArgumentException($"No move is known to follow {round}."),
        };

        (string, Func<double>) Of(Parameter one) => (one.Name, () => one.Read(chain.Next));

        IEnumerable<(string, Func<double>)> Along(Population[] candidates, string how)
        {
            var moved = free.FindAll(one =>
                candidates.Any(other => Differ(one.Read(other), one.Read(chain.Next)))
            );
            return moved
                .Take(1)
                .Select(first =>
                    (string.Join(" and ", moved.Select(one => one.Name)) + how, Of(first).Item2)
                );
        }

        // Shifting or stretching all the effects leaves this as it is.
        static double Pattern(double[] effects) =>
            effects.Length > 2 ? (effects[0] - effects[1]) / (effects[0] - effects[2]) : effects[0];
    }

    private void Count(string move, bool hasChanged)
    {
        var (tries, changes) = _tallies.GetValueOrDefault(move);
        _tallies[move] = (tries + 1, changes + (hasChanged ? 1 : 0));
    }
}
