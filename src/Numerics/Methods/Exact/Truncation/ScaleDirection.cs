using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// A direction for a <see cref="TruncatedScaleRound"/>: the same step in each of some parameters,
/// on their own scales.
/// </summary>
/// <param name="IsSlow">Whether even a large fit needs it in every sweep.</param>
internal sealed record ScaleDirection(Parameter[] Moved, bool Transports, bool IsSlow)
{
    /// <summary>Fits store its step size under this.</summary>
    public string Name =>
        $"{string.Join(" and ", Moved.Select(parameter => parameter.Name))}, {(Transports ? "carried" : "held")}";

    public static List<ScaleDirection> Of(ModelSpec model)
    {
        Parameter[] form = [.. model.Fading?.Parameters() ?? []];
        var others = model.Parameters.Where(one =>
            one == Parameters.InterceptVariance
            || one == Parameters.SlabVariance
            || one == Parameters.VarianceShape
            || one.Kind == ParameterList.SlopeVariances.Kind
        );
        return
        [
            .. others.Select(one => new ScaleDirection(
                [one],
                Transports: true,
                IsSlow: one == Parameters.VarianceShape
            )),
            .. form.Select(one => new ScaleDirection([one], Transports: true, IsSlow: true)),
            .. form.Length == 0
                ? Array.Empty<ScaleDirection>()
                :
                [
                    new(form[1..], Transports: false, IsSlow: true),
                    new(form, Transports: false, IsSlow: true),
                ],
        ];
    }

    public Population Along(Population chi, double step, ModelSpec model) =>
        model.KeepingMeans(
            chi,
            Moved.Aggregate(chi, (moved, one) =>
                one.Move!(moved, one.Unbounded(one.ToScale(one.Read(moved)) + step))
            )
        );

    /// <summary>For a, this has the constant of each individual's law of σ.</summary>
    public double LogPrior(Population chi, FitContext fit) =>
        Moved.Sum(one => fit.Priors.LogDensityOnScale(one, one.Read(chi)))
        + fit.Priors.LogDensityOfFixed(chi, fit.Model)
        + fit.Priors.LogFactorOfForm(chi)
        + (
            Moved[0] == Parameters.VarianceShape
                ? fit.State.Individuals
                    * (
                        chi.VarianceShape * Math.Log(chi.VarianceScale)
                        - Special.GammaLn(chi.VarianceShape)
                    )
                : 0
        );
}
