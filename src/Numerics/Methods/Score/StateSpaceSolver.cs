using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Solves any individual, by a Kalman filter and smoother. A row costs the square of the states.
/// </summary>
internal sealed class StateSpaceSolver<TSize>(SystemMatrices system) : ISiteSolver
    where TSize : struct, IStateSize
{
    private readonly ForwardFilter<TSize> _filter = new(system);
    private readonly BackwardSmoother<TSize> _smoother = new(system);
    private readonly FixedRegression _regression = new();

    public (double Squares, double Products) Forms
    {
        [MethodImpl(Simd.Hot)]
        get
        {
            var products = Quad.Zero;
            foreach (ref var site in system.Sites)
            {
                products = Quads.MultiplyAdd(
                    site.Precision * site.Innovations[Response.Residual],
                    site.Innovations,
                    products
                );
            }

            return (products[Response.Residual], products[Response.ErrorMean]);
        }
    }

    public Span<double> DrawnColumns =>
        _filter.Drawn.AsSpan(system.FirstColumn, system.Included.Length - 1);

    public void Condition(bool simulates, RandomStream random) => _filter.Run(simulates, random);

    public void Redraw(
        Individual individual,
        Workspace workspace,
        double perScale,
        ref SiteDraws draws
    ) => _smoother.Run(_filter, perScale, ref draws);

    public void Read(double perScale, ref SiteReadings readings) =>
        _smoother.Run(_filter, perScale, ref readings);

    public void Part(double perScale, ref NuggetDraws nuggets) =>
        _smoother.Run(_filter, perScale, ref nuggets);

    public double DrawnEffect(int effect, EffectCovariance covariance)
    {
        var value = _filter.Drawn[system.Intercept + effect];
        for (var other = 0; other < covariance.Size; other++)
        {
            value +=
                covariance.Covariance(effect, other)
                * _smoother.Pulls(system.Intercept + other)[Response.LessDraw];
        }

        return value;
    }

    public double Pull(int effect) => _smoother.Pulls(system.Intercept + effect)[Response.Residual];

    public double Precision(int effect, int other) =>
        _smoother.Precision(system.Intercept + effect, system.Intercept + other);

    public void AddRegression(Individual individual, double scale, Workspace workspace) =>
        _regression.Add<TSize>(individual, system, _filter.Gains, scale, workspace);
}
