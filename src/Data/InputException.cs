namespace SparseLme;

/// <summary>
/// The data, the formula, an option or a stored fit cannot be used. The message says what is wrong,
/// where, and what to do. Nothing that was stored has been changed.
/// </summary>
public sealed class InputException : Exception
{
    internal InputException(string message, Exception? cause = null)
        : base(message, cause) { }

    internal InputFault Fault { get; init; }
}

/// <summary>The kinds of refusal that the HTTP service and the list of fits tell apart.</summary>
internal enum InputFault
{
    Invalid,
    NotFound,
    Conflict,
    Damaged,
    Newer,
}
