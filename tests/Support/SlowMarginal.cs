using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace SparseLme.Tests;

/// <summary>
/// One individual's marginal likelihood, by importance sampling and dense matrices. σ, γ and the
/// latents are drawn once from their prior under one χ, so that the estimate is smooth in χ and can
/// be differenced.
/// </summary>
internal sealed class SlowMarginal
{
    private readonly ModelSpec _model;
    private readonly Observations _rows;
    private readonly IndividualDesign _design;
    private readonly Population _origin;
    private readonly double[] _columns;
    private readonly Hidden[] _draws;

    public SlowMarginal(ModelSpec model, Observations rows, Population origin, int draws, int seed)
    {
        (_model, _rows, _origin, _design) = (model, rows, origin, new(model, rows));
        double[] buffer = [];
        _columns = _design.Columns(ref buffer).ToArray();
        var random = new MathNet.Numerics.Random.Xoshiro256StarStar(seed);
        _draws = Generate.Map(new int[draws], _ =>
        {
            var rate = Beta.Sample(random, origin.InclusionA, origin.InclusionB);
            var precisions = Generate.Map(rows.Response, _ =>
                model.Row.Family.HasHeavyTails
                    ? Gamma.Sample(random, origin.Df / 2, origin.Df / 2)
                    : 1
            );
            return new Hidden(
                Gamma.Sample(random, origin.VarianceShape, origin.VarianceScale),
                _design
                    .Live.Select((_, column) => random.NextDouble() < rate ? 1 << column : 0)
                    .Sum(),
                precisions,
                Generate.Map(precisions, precision =>
                    Math.Abs(Normal.Sample(random, 0, 1)) / Math.Sqrt(precision)
                )
            );
        });
    }

    /// <summary>
    /// The covariance of the rows over σ² that the coefficients give them, with a bit of γ for each
    /// live column.
    /// </summary>
    public Matrix<double> Signal(Population chi, int included)
    {
        var effects = EffectMatrix(chi);
        return Matrix<double>.Build.Dense(_rows.Count, _rows.Count, (first, second) =>
            EffectRow(first) * effects * EffectRow(second)
            + _design
                .Live.Select(
                    (_, at) =>
                        (included >> at & 1)
                        * chi.SlabVariance
                        * Column(first, at)
                        * Column(second, at)
                )
                .Sum()
            + (
                _model.Own.States is []
                    ? 0
                    : chi.StateVariances[0]
                        * Math.Exp(-Math.Abs(Time(first) - Time(second)) / chi.StateLengths[0])
            )
            + (
                chi.StateVariances is [_, var ofWander]
                    ? ofWander * Wander.Covariance(Time(first), Time(second))
                    : 0
            )
        );

        double Column(int row, int live) => _columns[row * _design.Size + live + 1];

        double Time(int row) => _model.Own.PlaceOf(_rows.SelectableRow(row));

        Vector<double> EffectRow(int row) =>
            Vector<double>.Build.DenseOfArray([
                1,
                .. _model.Own.SlopesOf(_rows.SelectableRow(row)),
            ]);
    }

    /// <summary>
    /// For each draw, its term of the likelihood, and the mean and the mean square of the last
    /// row's error. There must be three rows.
    /// </summary>
    public (double Weight, double Error, double Square)[] Terms(Population chi)
    {
        var signals = Enumerable
            .Range(0, 1 << _design.Live.Length)
            .Select(included => Signal(chi, included).ToArray())
            .ToArray();
        var sizes = Generate.Map(Generate.LinearRangeInt32(0, _design.Live.Length), size =>
            LogSizePrior(chi, size) - LogSizePrior(_origin, size)
        );
        var residuals = new double[3];
        _design.Residuals(chi.Fixed, residuals);
        var inflation = 1 + chi.Skewness * chi.Skewness;
        var offset = _model.Row.Family.Offset(chi);
        var scales = Generate.LinearRangeMap(0, 1, 2, row =>
            _design.RowScale((int)row, _model.Row.Scale?.InputWeights(chi.ScaleEffects) ?? [])
        );
        var leans = Generate.LinearRangeMap(0, 1, 2, row => _design.Lean((int)row, chi));
        var ofScale = LogGammaRatio(
            chi.VarianceShape,
            chi.VarianceScale,
            _origin.VarianceShape,
            _origin.VarianceScale
        );
        var ofPrecision = LogGammaRatio(chi.Df / 2, chi.Df / 2, _origin.Df / 2, _origin.Df / 2);
        return Generate.Map(_draws, draw =>
        {
            var sigma = Math.Sqrt(
                _model.HasCommonScale ? chi.ErrorVariance : 1 / draw.ScalePrecision
            );
            var (signal, rho) = (signals[draw.Included], draw.Precisions);
            double Mean(int row) =>
                scales[row]
                * (chi.Skewness / Math.Sqrt(inflation) * draw.HalfNormals[row] - offset);
            double Noise(int row) => scales[row] * scales[row] / (inflation * rho[row]);
            double Left(int row) =>
                (residuals[row] - (sigma - chi.SigmaCentre) * leans[row]) / sigma - Mean(row);

            // The rows one at a time, each given those before it.
            var (y0, y1, y2) = (Left(0), Left(1), Left(2));
            var v0 = signal[0, 0] + Noise(0);
            var v1 = signal[1, 1] + Noise(1) - signal[0, 1] * signal[0, 1] / v0;
            var between = signal[1, 2] - signal[0, 1] * signal[0, 2] / v0;
            var v2 =
                signal[2, 2] + Noise(2) - signal[0, 2] * signal[0, 2] / v0 - between * between / v1;
            y1 -= signal[0, 1] / v0 * y0;
            y2 -= signal[0, 2] / v0 * y0 + between / v1 * y1;
            var log =
                -(y0 * y0 / v0 + y1 * y1 / v1 + y2 * y2 / v2) / 2
                + sizes[int.PopCount(draw.Included)]
                + (_model.HasCommonScale ? 0 : ofScale(draw.ScalePrecision))
                + (chi.Df == _origin.Df ? 0 : rho.Sum(ofPrecision));
            var error = sigma * (Mean(2) + Noise(2) * y2 / v2);
            return (
                Math.Exp(log) / (Math.Sqrt(v0 * v1 * v2) * sigma * sigma * sigma),
                error,
                error * error + sigma * sigma * Noise(2) * (1 - Noise(2) / v2)
            );
        });
    }

    /// <summary>Ψ from its partial correlations, written out for up to two slopes.</summary>
    private static Matrix<double> EffectMatrix(Population chi)
    {
        double[] roots =
        [
            Math.Sqrt(chi.InterceptVariance),
            .. chi.SlopeVariances.Select(Math.Sqrt),
        ];
        double[] r = [.. chi.SlopeCorrelations, 0, 0, 0];
        r[2] = r[0] * r[1] + r[2] * Math.Sqrt((1 - r[0] * r[0]) * (1 - r[1] * r[1]));
        return Matrix<double>.Build.Dense(roots.Length, roots.Length, (row, column) =>
            roots[row] * roots[column] * (row == column ? 1 : r[row + column - 1])
        );
    }

    private static Func<double, double> LogGammaRatio(
        double shape,
        double rate,
        double oldShape,
        double oldRate
    )
    {
        var constant =
            shape * Math.Log(rate)
            - SpecialFunctions.GammaLn(shape)
            - oldShape * Math.Log(oldRate)
            + SpecialFunctions.GammaLn(oldShape);
        return x => constant + (shape - oldShape) * Math.Log(x) - (rate - oldRate) * x;
    }

    private double LogSizePrior(Population chi, int size) =>
        SpecialFunctions.BetaLn(chi.InclusionA + size, chi.InclusionB + _design.Live.Length - size)
        - SpecialFunctions.BetaLn(chi.InclusionA, chi.InclusionB);

    private sealed record Hidden(
        double ScalePrecision,
        int Included,
        double[] Precisions,
        double[] HalfNormals
    );
}
