namespace SparseLme.Numerics.Engine;

/// <summary>
/// The shape of the standardised errors in a run's last draw. Under normal errors both numbers are
/// near zero.
/// </summary>
[MemoryPackable]
internal sealed partial record ErrorShape(double Skewness, double ExcessKurtosis);
