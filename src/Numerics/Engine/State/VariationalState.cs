using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>An individual's part in the paper's algorithm.</summary>
internal sealed class VariationalState
{
    /// <summary>Occam's window: each model is a bit for each live column, in whole words.</summary>
    public required ulong[] Window { get; init; }

    /// <summary>
    /// The window before the last round, to return to if that round's step is undone.
    /// </summary>
    public required ulong[] WindowBefore { get; init; }

    public required RowLatents[] Latents { get; set; }

    /// <summary>
    /// The latents one and two iterations ago, from which a longer step is extrapolated.
    /// </summary>
    public required RowLatents[] Previous { get; set; }

    public required RowLatents[] Older { get; set; }

    /// <summary>t: window updates since the last one that succeeded.</summary>
    public long Failures { get; set; }

    /// <summary>
    /// r: this individual's claim on the next window updates, which are shared out in proportion to
    /// it.
    /// </summary>
    public double Claim { get; set; }
}

/// <summary>
/// One row's latent moments as the model uses them: Eρ, Eρd/Eρ, and Eρd² − (Eρd)²/Eρ.
/// </summary>
internal readonly record struct RowLatents(double Precision, double LatentMean, double LatentSpread)
{
    public static RowLatents From(in LatentMoments moments)
    {
        var latentMean = moments.WeightedLatent / moments.Precision;
        return new(
            moments.Precision,
            latentMean,
            Math.Max(moments.WeightedLatentSquare - latentMean * moments.WeightedLatent, 0)
        );
    }

    /// <summary>
    /// The step of <see cref="Acceleration"/>, or no step if that would leave the range of the
    /// moments.
    /// </summary>
    public RowLatents Extrapolate(in RowLatents previous, in RowLatents older, double length)
    {
        var next = new RowLatents(
            Acceleration.Extrapolate(older.Precision, previous.Precision, Precision, length),
            Acceleration.Extrapolate(older.LatentMean, previous.LatentMean, LatentMean, length),
            Acceleration.Extrapolate(
                older.LatentSpread,
                previous.LatentSpread,
                LatentSpread,
                length
            )
        );
        return next.Precision > 0 && next.LatentMean >= 0 && next.LatentSpread >= 0 ? next : this;
    }
}
