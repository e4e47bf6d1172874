using System.Runtime.InteropServices;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Adds an individual's part of a <see cref="Regression"/> on the fixed columns and on each
/// factor's stretch, by passing them through its filter.
/// </summary>
internal sealed class FixedRegression
{
    private Quad[] _means = [];
    private Quad[] _innovations = [];

    /// <summary>A row's fixed columns and stretches, over its s.</summary>
    [MethodImpl(Simd.Inline)]
    public static void WriteRow(
        Individual individual,
        in Site site,
        Workspace workspace,
        Span<double> values
    )
    {
        var slots = individual.SlotsIn(workspace.Levels);
        var row = site.Row;
        var perRowScale = site.PerRowScale;
        Simd.SetScaled(values, perRowScale, individual.Design.FixedRow(row));
        for (var factor = 0; factor < slots.Length; factor++)
        {
            values[^(slots.Length - factor)] =
                perRowScale * workspace.Effects[^(slots.Length - factor)][slots[factor][row]];
        }
    }

    /// <param name="scale">σ.</param>
    [MethodImpl(Simd.Hot)]
    public void Add<TSize>(
        Individual individual,
        SystemMatrices system,
        Quad[] gains,
        double scale,
        Workspace workspace
    )
        where TSize : struct, IStateSize
    {
        var total = workspace.Regression;
        var states = TSize.Of(system.States);
        var quads = Quads.For(states);
        var count = total.Size - 1;
        var blocks = Quads.For(count);
        var weight = 1 / (scale * scale);

        // For each block of four columns, a quad for each state.
        Simd.Zeros(ref _means, blocks * states);
        var values = MemoryMarshal.Cast<Quad, double>(Simd.Zeros(ref _innovations, blocks))[
            ..count
        ];
        ref var loading = ref Quads.First(system.Loadings);
        ref var gain = ref Quads.First(gains);
        foreach (ref var site in system.Sites)
        {
            if (site.Row == TimeStep.Centre)
            {
                values.Clear();
            }
            else
            {
                WriteRow(individual, site, workspace, values);
            }

            var termSteps = system.TermSteps(site);
            var passed = site.FirstRamp <= site.LastRamp ? 1.0 : 0;
            for (var block = 0; block < blocks; block++)
            {
                ref var means = ref Quads.First(_means).Plus(block * states);
                means = Quads.MultiplyAdd(passed, means.Plus(SystemMatrices.Rise), means);
                means.Plus(SystemMatrices.Rise) *= 1 - passed;
                for (var term = 0; term < termSteps.Length; term++)
                {
                    means.Plus(SystemMatrices.FirstTerm + term) *= termSteps[term].Transition.Decay;
                }

                ref var innovations = ref Quads.First(_innovations).Plus(block);
                innovations -= Quads.Combine(ref loading, ref means, states, 1);
                var step = innovations * site.Precision;
                for (var state = 0; state < states; state++)
                {
                    means.Plus(state) = Quads.MultiplyAdd(
                        gain.Entry(state),
                        step,
                        means.Plus(state)
                    );
                }
            }

            total.Add(
                weight * site.Precision,
                values,
                scale * Response.Target(site.Innovations, 1 / scale)
            );
            loading = ref loading.Plus(quads);
            gain = ref gain.Plus(quads);
        }
    }
}
