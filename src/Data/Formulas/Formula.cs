namespace SparseLme.Data;

/// <summary>
/// A formula as lists of terms: <c>response ~ fixed + (individual's terms | id) + (1 | other
/// factor)</c>.
/// </summary>
internal sealed class Formula
{
    public const string Example = "(spline(age, 20) | athlete)";

    private readonly TermAlgebra _algebra = new();

    /// <param name="asLme4">
    /// Null for the paper's reading, in which a bare variable before a bar is selected.
    /// </param>
    /// <param name="sigma">As <see cref="SigmaFormula"/>.</param>
    public Formula(string text, Lme4Reading? asLme4 = null, string? sigma = null)
    {
        AsLme4 = asLme4;
        SigmaText = SigmaFormula.NamesTerms(sigma) ? sigma : null;
        Text = text.Trim();
        var (left, right) = FormulaParser.Parse(text);
        Additions = Additions.Of(left);

        CallChecks.Number(Response);
        CallChecks.Variable(Response);
        var parts = TermAlgebra.Summands(right);
        var bars = parts
            .Where(part => !part.IsRemoved)
            .Select(part => AsBar(part.Expression))
            .OfType<Chain>()
            .ToList();
        if (right is Chain { Operators: ['|', ..] })
        {
            throw new InputException(
                $"The formula's | must stand inside parentheses, as in {Example}."
            );
        }

        var shared = _algebra.Terms(
            parts.Where(part => part.IsRemoved || AsBar(part.Expression) is null),
            out var hasIntercept
        );
        Offsets = [.. shared.Where(IsOffset).Select(term => term.Variables[0])];
        Fixed = shared.FindAll(term => !IsOffset(term));
        HasIntercept = hasIntercept;
        if (!hasIntercept && Fixed.Count == 0)
        {
            throw new InputException(
                "The formula's 0 + or - 1 leaves it without a fixed term. Add one, or keep the intercept."
            );
        }

        var misplaced = Fixed
            .SelectMany(term => term.Variables)
            .FirstOrDefault(variable =>
                Functions.IsUnselected(variable) || variable is Call { Function: Functions.Smooth }
            );
        if (misplaced is not null)
        {
            throw new InputException(
                $"The formula's {misplaced.Text} belongs to each individual, so it must stand before a |, as in ({misplaced.Text} | athlete)."
            );
        }

        var groups = bars.SelectMany(Split)
            .GroupBy(bar => bar.Group.Identity)
            .Select(same => same.ToList())
            .ToList();
        var candidates = CandidatesAmong(groups);
        var individual = candidates.Find(bars => bars[0].Group.Identity == asLme4?.Individuals)
            ?? candidates[0];
        var others = groups.FindAll(bars => bars != individual);
        if (asLme4 is not null)
        {
            var first = asLme4.Individuals == "" ? groups[0][0].Group.Identity : asLme4.Individuals;
            others =
            [
                .. others
                    .OrderBy(bars => bars[0].Group.Identity != first)
                    .ThenBy(bars => bars[0].Group.Identity, StringComparer.Ordinal),
            ];
        }

        var own = TermAlgebra.Sort(individual.SelectMany(bar => bar.Terms));
        RefuseMisplaced(Fixed, own);
        Candidates = candidates.ConvertAll(bars => bars[0].Group);
        Group = individual[0].Group;
        OtherGroups = others.ConvertAll(bars => bars[0].Group);
        OtherTerms = others.ConvertAll(TermsOfOther);
        Selectable = own.FindAll(term => !term.Variables.Any(Functions.IsUnselected));
        var (slopes, states) = Unselected(own.Except(Selectable));
        States = states;
        AsksForNoIndividualIntercept = !individual.Exists(bar => bar.HasIntercept);

        // A curve would be pinned to the population's at an arbitrary place, and a list's moves all
        // lean on the intercept.
        var dropsIntercept =
            AsksForNoIndividualIntercept
            && asLme4 is { DropsIntercept: true }
            && own.Count > 0
            && !Selectable
                .SelectMany(term => term.Variables)
                .Any(one => one is Call { Function: Functions.Spline or Functions.Hinges })
            && Cutoff is null;
        OwnTerms = new(!dropsIntercept, slopes, BlocksOf(slopes, individual, !dropsIntercept));
        Sigma = SigmaText is null ? Fixed : SigmaFormula.Terms(SigmaText, Fixed, _algebra);

        var twice = Variables.FirstOrDefault(variable =>
            variable.Text == Response.Text || variable.Text == Group.Identity
        );
        if (twice is not null)
        {
            throw new InputException(
                $"The formula has {twice.Text} both as a term and as the {(twice.Text == Group.Identity ? "grouping factor" : "response")}."
            );
        }
    }

    public string Text { get; }

    /// <summary>The text for a reader, with each column() as its label.</summary>
    public string ShownText => FormulaTokens.WithLabels(Text);

    public Lme4Reading? AsLme4 { get; }

    /// <summary>Null unless a user has named the terms of <see cref="Sigma"/>.</summary>
    public string? SigmaText { get; }

    /// <summary>The terms that any model of the spread takes its columns from.</summary>
    public IReadOnlyList<Term> Sigma { get; }

    public Additions Additions { get; }

    public Expression Response => Additions.Response;

    public Cutoff? Cutoff => Additions.Cutoff;

    /// <summary>The individuals.</summary>
    public Grouping Group { get; }

    public IReadOnlyList<Grouping> OtherGroups { get; }

    /// <summary>For each of those.</summary>
    public IReadOnlyList<GroupTerms> OtherTerms { get; }

    /// <summary>The factors that could be the individuals, in the order of the formula.</summary>
    public IReadOnlyList<Grouping> Candidates { get; }

    public IReadOnlyList<Term> Fixed { get; }

    /// <summary>Whether the fixed terms have one.</summary>
    public bool HasIntercept { get; }

    /// <summary>The calls of offset().</summary>
    public IReadOnlyList<Expression> Offsets { get; }

    public IReadOnlyList<Term> Selectable { get; }

    /// <summary>The individuals'.</summary>
    public GroupTerms OwnTerms { get; }

    public IReadOnlyList<Call> Slopes => OwnTerms.Slopes;

    /// <summary>The individual's state terms, such as fading(age).</summary>
    public IReadOnlyList<Call> States { get; }

    /// <summary>The variable along which they all run.</summary>
    public Expression? StateVariable => States is [var first, ..] ? first.Arguments[0] : null;

    public bool AsksForNoIndividualIntercept { get; }

    /// <summary>Whether individuals have any term that lme4 lacks.</summary>
    public bool IsCareer =>
        Selectable.Count > 0
        || States.Count > 0
        || Slopes.Any(slope => Functions.IsCurve(slope.Arguments[0]));

    /// <summary>
    /// The individual's term whose variable careers run along, with that variable. Null if there is
    /// none.
    /// </summary>
    public (string Term, Expression Variable)? Timeline =>
        Selectable
            .Select(term => (term.Text, Call: term.Variables is [Call only] ? only : null))
            .Concat(Slopes.Select(slope => (slope.Text, Call: slope.Arguments[0] as Call)))
            .Concat(States.Select(state => (state.Text, Call: (Call?)state)))
            .FirstOrDefault(term =>
                term.Call?.Function is Functions.Spline or Functions.Hinges or Functions.Smooth
                || Functions.IsState(term.Call)
            )
            is (var text, { } call)
            ? (text, call.Arguments[0])
            : null;

    /// <summary>What only an individual's own terms use.</summary>
    public IEnumerable<Expression> OwnVariables =>
        [.. Selectable.SelectMany(term => term.Variables), .. States, .. Slopes];

    /// <summary>A term that the paper's algorithm lacks, if there is one.</summary>
    public string? BeyondThePaper =>
        Additions.First
        ?? Fixed.SelectMany(term => term.Variables).FirstOrDefault(Functions.IsPenalised)?.Text
        ?? (States is [var state, ..] ? state.Text : null)
        ?? Slopes
            .Select(slope =>
                Functions.IsCurve(slope.Arguments[0]) ? slope.Arguments[0].Text : slope.Text
            )
            .Concat(OtherGroups.Select(group => $"(1 | {group.Name})"))
            .FirstOrDefault();

    public IEnumerable<Expression> Variables =>
        MeanVariables
            .Concat(Sigma.SelectMany(term => term.Variables))
            .DistinctBy(variable => variable.Text);

    /// <summary>Those that a row's mean needs.</summary>
    public IEnumerable<Expression> MeanVariables =>
        Fixed
            .SelectMany(term => term.Variables)
            .Concat(Offsets)
            .Concat(OwnVariables)
            .Concat(Slopes.SelectMany(Functions.SidesOf))
            .Concat(OtherSlopes)
            .Concat(OtherSlopes.SelectMany(Functions.SidesOf))
            .DistinctBy(variable => variable.Text);

    /// <summary>The names of all the columns used.</summary>
    public IEnumerable<string> Columns =>
        ColumnsOf([Response, .. Additions.Expressions, .. Variables, .. GroupParts]);

    /// <summary>
    /// Those that only give the upper end of an interval, and so may be empty in other rows.
    /// </summary>
    public IEnumerable<string> OptionalColumns =>
        Additions.Censoring?.Upper is { } upper
            ? ColumnsOf([upper])
                .Except(
                    ColumnsOf([
                        Response,
                        .. Additions.Expressions.Where(one => one != upper),
                        .. Variables,
                        .. GroupParts,
                    ])
                )
            : [];

    /// <summary>
    /// The spline that is the whole selectable part, if there is one. Its columns then form a
    /// random walk.
    /// </summary>
    public Call? SoleSpline =>
        Selectable is [{ Variables: [Call { Function: Functions.Spline } spline] }] ? spline : null;

    private IEnumerable<Call> OtherSlopes => OtherTerms.SelectMany(terms => terms.Slopes);

    private IEnumerable<Expression> GroupParts =>
        OtherGroups.Prepend(Group).SelectMany(group => group.Parts);

    public static IEnumerable<string> ColumnsOf(IEnumerable<Expression> expressions) =>
        expressions
            .SelectMany(expression => expression.SelfAndDescendants())
            .OfType<ColumnName>()
            .Select(column => column.Name)
            .Distinct();

    private static bool IsOffset(Term term) =>
        term.Variables is [Call { Function: Functions.Offset }];

    private static void RefuseMisplaced(IEnumerable<Term> shared, List<Term> own)
    {
        var offset = shared
            .Concat(own)
            .SelectMany(term => term.Variables)
            .FirstOrDefault(variable => variable is Call { Function: Functions.Offset });
        if (offset is not null)
        {
            throw new InputException(
                $"The formula's {offset.Text} must be added as a fixed term of its own."
            );
        }

        if (
            shared.FirstOrDefault(term => term.Variables.Count(Functions.IsPenalised) > 1) is
            { } surface
        )
        {
            throw new InputException(
                $"The formula's {surface.Text} is not supported, since a smooth has one variable. For a surface, write s(x):ns(z, 3)."
            );
        }

        var smooth = own.SelectMany(term => term.Variables)
            .OfType<Call>()
            .FirstOrDefault(call => call.Function is Functions.Natural or Functions.BSpline);
        if (smooth is not null)
        {
            throw new InputException(
                $"The formula's {smooth.Text} is supported only among the fixed terms. For each individual's own curve, write (spline({smooth.Arguments[0].Text}) | id)."
            );
        }
    }

    private static Chain? AsBar(Expression expression) =>
        expression is Parentheses { Inner: Chain { Operators: "|" } bar } ? bar : null;

    /// <summary>
    /// The factor that has a term of our own, or else those that have slopes, or else all.
    /// </summary>
    private static List<List<Bar>> CandidatesAmong(List<List<Bar>> groups)
    {
        if (groups.Count == 0)
        {
            throw new InputException(
                $"The formula needs a part that names the individuals, such as {Example} or (1 | athlete)."
            );
        }

        if (groups.Count > Limits.GroupingFactors)
        {
            throw Limits.Exceeded("The formula", Limits.GroupingFactors, "grouping factors");
        }

        var withTerms = groups.FindAll(bars => bars.Exists(bar => bar.Terms.Count > 0));
        return withTerms.FindAll(bars => FirstOfOurOwn(bars) is not null) switch
        {
            [] => withTerms is [] ? groups : withTerms,
            [var only] => [only],
            [var first, var second, ..] => throw new InputException(
                $"The formula gives {FirstOfOurOwn(first)} to {first[0].Group.Name} and {FirstOfOurOwn(second)} to {second[0].Group.Name}. "
                    + $"Only the individuals' factor can have such terms. Any other has an intercept and slopes, as in {Example} + (slope(age) | nation)."
            ),
        };

        static string? FirstOfOurOwn(List<Bar> bars) =>
            bars.SelectMany(bar => bar.Terms)
                .Select(term =>
                    term.Variables is [Call { Function: Functions.Slope, Arguments: [var inner] }]
                        ? Functions.IsCurve(inner)
                            ? inner.Text
                            : null
                        : term.Text
                )
                .FirstOrDefault(text => text is not null);
    }

    private static (List<Call> Slopes, List<Call> States) Unselected(IEnumerable<Term> terms)
    {
        var calls = terms
            .Select(term =>
                term.Variables is [Call call]
                    ? call
                    : throw new InputException(
                        $"The formula's {term.Text} is not supported: slope(x) and fading(x) cannot be in an interaction. For an interaction of slopes, write slope(a:b)."
                    )
            )
            .ToList();
        var slopes = calls.FindAll(call => call.Function == Functions.Slope);
        var states = calls.FindAll(Functions.IsState);
        if (slopes.Count > Limits.Slopes)
        {
            throw Limits.Exceeded("The formula", Limits.Slopes, "slopes");
        }

        if (slopes.Count(slope => slope.Arguments[0] is Call { Function: Functions.Smooth }) > 1)
        {
            throw new InputException(
                "The formula has more than one smooth(x). For a second curve, write slope(ns(x, 3))."
            );
        }

        if (
            states.CountBy(state => state.Function).Any(calls => calls.Value > 1)
            || states.DistinctBy(state => state.Arguments[0].Text).Count() > 1
        )
        {
            throw new InputException(
                $"The formula has more than one {states[0].Function}(x). An individual's form fades along one variable."
            );
        }

        return (slopes, states);
    }

    /// <summary>
    /// An individual's season or smooth curve is a slope for each column of its basis.
    /// </summary>
    private static Term AsSlopes(Term term) =>
        !term.Variables.Any(Functions.IsCurve) ? term
        : term.Variables is [var curve] ? new([new Call(Functions.Slope, [curve], [null])])
        : throw new InputException(
            $"The formula's {term.Text} is not supported: an individual's season(date) and smooth(x) cannot be in an interaction."
        );

    private IEnumerable<Bar> Split(Chain bar)
    {
        if (bar.SelfAndDescendants().FirstOrDefault(Functions.IsPenalised) is Call smooth)
        {
            throw new InputException(
                $"The formula's {smooth.Text} is supported only among the fixed terms. For each individual's own curve, write (smooth({smooth.Arguments[0].Text}) | id)."
            );
        }

        var parts = TermAlgebra.Summands(bar.Operands[0]);
        var sparse = parts.FindAll(part =>
            part is { IsRemoved: false, Expression: Call { Function: Functions.Sparse } }
        );
        var terms = _algebra.Terms(
            parts.Where(part => !sparse.Contains(part)),
            out var hasIntercept
        );
        terms = (AsLme4 is null ? terms : terms.ConvertAll(Lme4Reading.Read)).ConvertAll(AsSlopes);
        terms.AddRange(sparse.SelectMany(part => SelectableTerms((Call)part.Expression)));
        return Grouping
            .Of(bar.Operands[1])
            .SelectMany(group =>
                AsLme4 is not null && bar.HasDoubleBar
                    ? terms
                        .Select(term => new Bar(group, [term], HasIntercept: false))
                        .Prepend(new(group, [], hasIntercept))
                    : [new Bar(group, terms, hasIntercept)]
            );
    }

    /// <summary>The terms inside a sparse().</summary>
    private List<Term> SelectableTerms(Call sparse)
    {
        var terms = _algebra.Terms(
            TermAlgebra.Summands(Signatures.Bind(sparse)[0]!),
            out var hasIntercept
        );
        var unselected = terms
            .SelectMany(term => term.Variables)
            .FirstOrDefault(one => Functions.IsUnselected(one) || Functions.IsCurve(one));
        if (unselected is not null)
        {
            throw new InputException(
                $"The formula's {unselected.Text} is never selected, so it must stand outside sparse()."
            );
        }

        if (terms.Count == 0 || !hasIntercept)
        {
            throw new InputException(
                $"The formula's {sparse.Text} should hold the terms to select among, as in sparse(x + z), and no 0."
            );
        }

        return terms;
    }

    private GroupTerms TermsOfOther(List<Bar> bars)
    {
        var name = bars[0].Group.Name;
        var hasIntercept = bars.Exists(bar => bar.HasIntercept);
        var slopes = Unselected(TermAlgebra.Sort(bars.SelectMany(bar => bar.Terms))).Slopes;
        if (!hasIntercept && slopes is [])
        {
            throw new InputException(
                $"The formula leaves {name} with no term. Write (1 | {name}), or leave it out."
            );
        }

        if (slopes is [var slope, ..] && Cutoff is not null)
        {
            throw new InputException(
                $"Under {Cutoff.Text} only the individuals can have slopes, and the formula gives {slope.Text} to {name}. Write (1 | {name})."
            );
        }

        return new(hasIntercept, slopes, BlocksOf(slopes, bars, hasIntercept));
    }

    /// <summary>In lme4, only the effects within one bar are correlated.</summary>
    private int[] BlocksOf(List<Call> slopes, List<Bar> bars, bool hasIntercept) =>
        [
            .. slopes
                .Select(slope =>
                    bars.FindIndex(bar => bar.Terms.Exists(term => term.Text == slope.Text))
                )
                .Select(at =>
                    hasIntercept && (AsLme4 is null || bars[at].HasIntercept) ? 0 : at + 1
                ),
        ];

    private sealed record Bar(Grouping Group, List<Term> Terms, bool HasIntercept);
}

/// <summary>One variable, or the interaction of several.</summary>
internal sealed record Term(IReadOnlyList<Expression> Variables)
{
    public string Text { get; } = string.Join(':', Variables.Select(variable => variable.Text));

    public Expression AsExpression() =>
        Variables is [var only] ? only : new Chain(Variables, new(':', Variables.Count - 1));
}
