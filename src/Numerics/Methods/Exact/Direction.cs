using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>A line in the <see cref="ParameterVector"/> along which χ is tried.</summary>
/// <param name="Parameter">The one that it is for.</param>
/// <param name="Move">χ after a step of some length.</param>
internal sealed record Direction(Parameter Parameter, Func<Population, double, Population> Move)
{
    /// <summary>Fits store its step size under this.</summary>
    public string Name { get; init; } = Parameter.Name;

    public bool TransportsSelection =>
        Parameter == Parameters.InclusionRate || Parameter == Parameters.InclusionSum;

    /// <summary>Whether it changes the errors' law or their scale.</summary>
    public bool MovesRows { get; } =
        new[]
        {
            Parameters.VarianceShape,
            Parameters.ErrorVariance,
            Parameters.Skewness,
            Parameters.Df,
            ParameterList.ScaleEffects.Kind,
        }.Contains(Parameter.Kind);

    /// <summary>The axes, but for those that are drawn with ζ and with the levels.</summary>
    public static Direction[] Of(ModelSpec model, ParameterVector vector) =>
        [
            .. vector
                .Members.Except([
                    .. model.Row.ScaleParameters,
                    .. model.Own.SigmaSlopes?.Parameters() ?? [],
                    .. model.BesideEffects,
                ])
                .Select(one => Along(vector, one)),
            // The data fix a state's ω/ℓ better than either.
            .. from term in model.Own.States
            where term.Law.Length is not null
            select Along(vector, [.. term.Parameters()]) with
            {
                Name = $"states {term.Index}",
            },
            .. ScaleEffectDirections.Of(model),
        ];

    /// <summary>The same step along each of some axes.</summary>
    public static Direction Along(ParameterVector vector, params Parameter[] axes) =>
        new(axes[0], (chi, length) =>
            vector.Shifted(chi, axes, Array.ConvertAll(axes, _ => length))
        );
}
