namespace SparseLme.Tests;

/// <summary>The weights of a <see cref="SumGrid"/>, from Lagrange's formula.</summary>
internal static class SlowGrid
{
    public static void Add(double[] weights, double value)
    {
        var place = SumGrid.Half + SumGrid.PerUnit * Math.Asinh(value);
        int[] nodes =
            place <= 3 ? [0, 1]
            : place >= SumGrid.Nodes - 4 ? [SumGrid.Nodes - 2, SumGrid.Nodes - 1]
            : [.. Enumerable.Range((int)place - 2, 6)];
        foreach (var node in nodes)
        {
            weights[node] += nodes
                .Where(other => other != node)
                .Aggregate(1.0, (weight, other) => weight * (place - other) / (node - other));
        }
    }
}
