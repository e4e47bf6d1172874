namespace SparseLme.Grains;

/// <summary>
/// Another client's job has the fit, or has changed it since this job was planned.
/// </summary>
[GenerateSerializer, Alias("fit-busy")]
internal sealed class FitBusyException() : Exception("Another job is changing this fit.");
