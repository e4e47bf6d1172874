using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// As a <see cref="LevelMove"/>, for levels that each have a vector of effects. The data give a
/// level the precision H and the product b. With Σ = RR′ and I + R′HR = LL′, all that is needed
/// follows from L⁻¹R′b, which is well conditioned however near Σ is to singular.
/// </summary>
internal sealed class LevelSlopesMove
{
    private readonly SharedFactor _factor;
    private readonly double[] _sums;
    private readonly double[] _effects;
    private readonly int _size;
    private readonly int _width;

    // b, level after level.
    private readonly double[] _products;

    // L of the latest level, and scratch.
    private readonly double[] _cholesky;
    private readonly double[] _vector;

    /// <param name="sums">Those of the round, for some levels.</param>
    /// <param name="effects">Those of the same levels, at which the sums were taken.</param>
    public LevelSlopesMove(SharedFactor factor, double[] sums, double[] effects)
    {
        _factor = factor;
        _sums = sums;
        _effects = effects;
        _size = factor.Size;
        _width = sums.Length / effects.Length;
        _cholesky = new double[_size * _size];
        _vector = new double[_size];
        _products = Arrays.Of(effects.Length, at =>
            sums[at * _width + _size]
            + Simd.Dot(PrecisionRow(at), effects.AsSpan(at - at % _size, _size))
        );
    }

    /// <summary>Each parameter of Σ in turn, with the effects integrated out.</summary>
    public Population DrawCovariance(FitContext fit, Population chi, RandomStream random)
    {
        var width = Math.Min(8 / Math.Sqrt(_factor.Levels), 2);
        foreach (var parameter in _factor.Parameters)
        {
            chi = parameter.Move(
                chi,
                SliceMove.Draw(
                    parameter,
                    fit.Priors,
                    parameter.Read(chi),
                    other => LogLikelihood(_factor.Covariance(parameter.Move(chi, other))),
                    width,
                    random
                )
            );
        }

        return chi;
    }

    /// <inheritdoc cref="LevelMove.DrawFixed"/>
    [MethodImpl(Simd.Hot)]
    public Population DrawFixed(
        FitContext fit,
        double[] regression,
        Population chi,
        RandomStream random
    )
    {
        var count = chi.Fixed.Length;
        var covariance = _factor.Covariance(chi);
        var products = fit.WithPrior(regression, chi);
        var explained = new CrossProducts();
        explained.Reset(count + 1);
        var whitened = Arrays.Of(_size, _ => new double[count + 1]);
        var values = new double[_size];
        for (var first = 0; first < _effects.Length; first += _size)
        {
            Factor(first, covariance);
            for (var column = 0; column <= count; column++)
            {
                for (var effect = 0; effect < _size; effect++)
                {
                    values[effect] =
                        column < count
                            ? ColumnsOf(first + effect)[column]
                            : _products[first + effect];
                }

                Whiten(values, covariance);
                for (var effect = 0; effect < _size; effect++)
                {
                    whitened[effect][column] = _vector[effect];
                }
            }

            for (var effect = 0; effect < _size; effect++)
            {
                explained.Add(1, whitened[effect]);
                Simd.AddScaled(
                    products.AsSpan(count * (count + 1)),
                    _effects[first + effect],
                    ColumnsOf(first + effect)
                );
            }
        }

        var total = new double[products.Length];
        explained.Finish(total);
        Simd.AddScaled(products, -1, total);

        var next = Regression.Of(products, chi.Fixed).Draw(0, random);
        var change = Simd.Plus(next, -1, chi.Fixed);
        for (var at = 0; at < _products.Length; at++)
        {
            _products[at] -= Simd.Dot(change, ColumnsOf(at));
        }

        return chi with
        {
            Fixed = next,
        };
    }

    /// <summary>Each level's are R L′⁻¹ (L⁻¹R′b + z), for a standard normal z.</summary>
    [MethodImpl(Simd.Hot)]
    public double[] DrawEffects(Population chi, RandomStream random)
    {
        var covariance = _factor.Covariance(chi);
        var effects = new double[_effects.Length];
        for (var first = 0; first < effects.Length; first += _size)
        {
            Factor(first, covariance);
            Whiten(_products.AsSpan(first, _size), covariance);
            foreach (ref var value in _vector.AsSpan())
            {
                value += random.Normal();
            }

            Cholesky.SolveUpper(_cholesky, _size, _vector);
            for (var effect = 0; effect < _size; effect++)
            {
                effects[first + effect] = Simd.Dot(covariance.Root(effect), _vector);
            }
        }

        return effects;
    }

    /// <summary>Σ (|L⁻¹R′b|²/2 − log |L|).</summary>
    [MethodImpl(Simd.Hot)]
    private double LogLikelihood(EffectCovariance covariance)
    {
        var squares = 0.0;
        var volume = new LogProduct();
        for (var first = 0; first < _effects.Length; first += _size)
        {
            Factor(first, covariance);
            Whiten(_products.AsSpan(first, _size), covariance);
            for (var effect = 0; effect < _size; effect++)
            {
                squares += _vector[effect] * _vector[effect];
                volume.Multiply(_cholesky[effect * (_size + 1)]);
            }
        }

        return squares / 2 - volume.Log;
    }

    /// <summary>Finds L for the level whose effects begin at a place.</summary>
    [MethodImpl(Simd.Hot)]
    private void Factor(int first, EffectCovariance covariance)
    {
        for (var row = 0; row < _size; row++)
        {
            for (var effect = 0; effect < _size; effect++)
            {
                _vector[effect] = Simd.Dot(PrecisionRow(first + effect), covariance.Source(row));
            }

            for (var column = 0; column <= row; column++)
            {
                _cholesky[row * _size + column] = Simd.Dot(_vector, covariance.Source(column));
            }

            _cholesky[row * (_size + 1)]++;
        }

        Cholesky.Factor(_cholesky, _size);
    }

    /// <summary>Leaves L⁻¹R′ times some values in the scratch vector.</summary>
    [MethodImpl(Simd.Inline)]
    private void Whiten(ReadOnlySpan<double> values, EffectCovariance covariance)
    {
        for (var effect = 0; effect < _size; effect++)
        {
            _vector[effect] = Simd.Dot(values, covariance.Source(effect));
        }

        Cholesky.SolveLower(_cholesky, _size, _vector);
    }

    private ReadOnlySpan<double> PrecisionRow(int at) => _sums.AsSpan(at * _width, _size);

    private ReadOnlySpan<double> ColumnsOf(int at) =>
        _sums.AsSpan(at * _width + _size + 1, _width - _size - 1);
}
