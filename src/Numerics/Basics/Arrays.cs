namespace SparseLme.Numerics.Basics;

internal static class Arrays
{
    /// <summary>An item for each index.</summary>
    public static T[] Of<T>(int count, Func<int, T> item) =>
        [.. Enumerable.Range(0, count).Select(item)];
}
