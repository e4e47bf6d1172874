namespace SparseLme.Data;

/// <summary>
/// Declares a property as an option that users can set. Its flag, its form field, its checks, its
/// stored form and its part in resuming all follow from this one declaration, and its default is
/// the property's own.
/// </summary>
/// <param name="name">
/// In lower case with dashes. Fits store their options under it, so it must never change.
/// </param>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class OptionAttribute(string name, string help) : Attribute
{
    public string Name => name;

    public string Help => help;

    /// <summary>What stands for its value in help.</summary>
    public string Placeholder { get; init; } = "N";

    /// <summary>Words for what happens when an option that may be null is left out.</summary>
    public string? Default { get; init; }

    public double AtLeast { get; init; } = double.NaN;

    public double Above { get; init; } = double.NaN;

    public double AtMost { get; init; } = double.NaN;

    public double Below { get; init; } = double.NaN;

    /// <summary>A type whose static property <c>Names</c> lists the texts allowed.</summary>
    public Type? NamedBy { get; init; }

    /// <summary>The texts allowed, parted by bars.</summary>
    public string? OneOf { get; init; }

    /// <summary>A clause for whoever gives a value that is not among its choices.</summary>
    public string? Lacks { get; init; }

    /// <summary>The word for true. A true-or-false option without words is a switch.</summary>
    public string? WhenTrue { get; init; }

    public string? WhenFalse { get; init; }

    /// <summary>
    /// For a text that may be given several times: what parts the texts in the property, which then
    /// compares by value.
    /// </summary>
    public char JoinedBy { get; init; }

    /// <summary>
    /// Whether it only decides when a run stops, so that a finished fit can go on under another
    /// value.
    /// </summary>
    public bool OnlyStops { get; init; }

    /// <summary>
    /// Whether it concerns the caller's own machine or files, and so means nothing to a server.
    /// </summary>
    public bool IsLocal { get; init; }

    /// <summary>Its name in a form, where that is not its name in camel case.</summary>
    public string? Field { get; init; }
}

/// <summary>Options that restrict each other.</summary>
internal interface IOptionRules
{
    /// <summary>
    /// For each rule: whether it holds, the property at fault if not, and what that must be.
    /// </summary>
    IEnumerable<(bool Holds, string Property, string MustBe)> Rules();
}
