using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Walks for <c>(0 + visit | id)</c>. Where visits are highly correlated, their variances and
/// correlations hold each other in place. So these move the root L of the slopes' covariance,
/// Ω = LL′, as L → LT with T near I. The data fix each entry of T about independently.
/// </summary>
internal sealed class VisitWalks(SlopesTerm slopes, ParameterVector vector)
{
    private readonly int _visits = slopes.Names.Length;

    public static bool Serve(ModelSpec model) =>
        model.Confounded.Any()
        && model
            .Own.Slopes!.Pairs()
            .All(pair => model.Own.Slopes.AreCorrelated(pair) == (pair.First > 0));

    public IEnumerable<Walk> All() =>
        [
            .. from source in Enumerable.Range(0, _visits)
            from target in Enumerable.Range(0, source + 1)
            select new Walk(
                $"root {source} {target}",
                (chi, length) => Mixed(chi, source, target, length),
                chi => LogVolumeOfRoot(chi) - LogPivots(chi)
            ),
            Trade(Parameters.InterceptVariance),
            Trade(Parameters.ErrorVariance),
        ];

    /// <summary>Adds some of one column of L to an earlier one, or stretches a column.</summary>
    private Population Mixed(Population chi, int source, int target, double length)
    {
        var root = RootOf(chi);
        var share = source == target ? Math.Exp(length) - 1 : length;
        for (var row = source; row < _visits; row++)
        {
            root[row * _visits + target] += share * root[row * _visits + source];
        }

        return WithRoot(chi, root);
    }

    /// <summary>
    /// Moves the variance of the intercept or of the errors, and takes the change out of Ω. The
    /// <see cref="ResultCovariances"/> stay as they are.
    /// </summary>
    private Walk Trade(Parameter variance) =>
        new(
            $"{variance.Name}, traded",
            (chi, length) => KeepingResults(chi, vector.Shifted(chi, [variance], length)),
            chi => LogVolumeOfRoot(chi) + LogPivots(chi)
        );

    private Population? KeepingResults(Population chi, Population next)
    {
        var ofErrors = next.ErrorVariance - chi.ErrorVariance;
        var ofIntercept =
            next.InterceptVariance * next.ErrorVariance - chi.InterceptVariance * chi.ErrorVariance;
        var covariance = new EffectCovariance(chi);
        var omega = new double[_visits * _visits];
        for (var row = 0; row < _visits; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                var gain = row == column ? ofIntercept + ofErrors : ofIntercept;
                omega[row * _visits + column] =
                    chi.ErrorVariance * covariance.Covariance(row + 1, column + 1)
                    - gain * slopes.Scales[row] * slopes.Scales[column];
            }
        }

        return Cholesky.Factor(omega, _visits) ? WithRoot(next, omega) : null;
    }

    /// <summary>L, in the units of the response.</summary>
    private double[] RootOf(Population chi)
    {
        var covariance = new EffectCovariance(chi);
        var root = new double[_visits * _visits];
        for (var row = 0; row < _visits; row++)
        {
            Simd.SetScaled(
                root.AsSpan(row * _visits, row + 1),
                Math.Sqrt(chi.ErrorVariance),
                covariance.Root(row + 1)[1..]
            );
        }

        return root;
    }

    /// <summary>The inverse of <see cref="RootOf"/>.</summary>
    private Population WithRoot(Population chi, double[] root)
    {
        var variances = new double[_visits];
        var correlations = new List<double>();
        for (var row = 0; row < _visits; row++)
        {
            var entries = root.AsSpan(row * _visits, row + 1);
            variances[row] = Simd.Dot(entries, entries) / chi.ErrorVariance;

            // The first is with the intercept.
            correlations.Add(0);
            for (var column = 0; column < row; column++)
            {
                var left = Simd.Dot(entries[column..], entries[column..]);
                correlations.Add(entries[column] / Math.Sqrt(left));
            }
        }

        return chi with
        {
            SlopeVariances = variances,
            SlopeCorrelations = [.. correlations],
        };
    }

    /// <summary>
    /// The log Jacobian of L in the vector's log variances and logits of partial correlations.
    /// </summary>
    private double LogVolumeOfRoot(Population chi)
    {
        var volume = new LogProduct();
        for (int row = 0, pair = 0; row < _visits; row++)
        {
            var variance = chi.ErrorVariance * chi.SlopeVariances[row];
            var left = variance;
            pair++;
            for (var column = 0; column < row; column++)
            {
                var unexplained = 1 - Math.Pow(chi.SlopeCorrelations[pair++], 2);
                volume.Multiply(unexplained * Math.Sqrt(left));
                left *= unexplained;
            }

            volume.Multiply(variance / Math.Sqrt(left));
        }

        return volume.Log;
    }

    /// <summary>
    /// The log of Π Lⱼⱼ^(n − j), from j = 0. That is the Jacobian of Ω in L, and also the factor by
    /// which stretching L's columns changes a volume.
    /// </summary>
    private double LogPivots(Population chi)
    {
        var root = RootOf(chi);
        return Enumerable
            .Range(0, _visits)
            .Sum(row => (_visits - row) * Math.Log(root[row * _visits + row]));
    }
}
