using SparseLme;

var fit = await Fit.CreateAsync(
    DataSource.FromFile("careers.csv"),
    "distance ~ poly(age, 2) + wind + month(date) + (spline(age, 20) | athlete)",
    "fit",
    new FitOptions { Force = true },
    new Progress<FitProgress>(progress =>
        Console.Error.WriteLine($"{progress.Stage} {progress.Iteration}")
    )
);

var wind = fit.Estimates.Single(estimate => estimate.Term == "wind");
Console.WriteLine($"wind: {wind.Value:F3} ({wind.Lower:F3} to {wind.Upper:F3})");
Console.WriteLine($"P(skewness < 0) = {fit.Draws["skewness"].Average(draw => draw < 0 ? 1 : 0)}");

var stored = await Fit.OpenAsync("fit");
var updated = await stored.UpdateAsync(DataSource.FromFile("new-results.csv"));
var predictions = await updated.PredictAsync(
    DataSource.FromColumns(
        ("athlete", new[] { "A0012" }),
        ("date", new[] { new DateOnly(2010, 7, 1) }),
        ("age", new[] { 27.5 }),
        ("wind", new[] { 0.0 })
    )
);
Console.WriteLine($"next jump: {predictions.Rows[0]?.Lower:F2} to {predictions.Rows[0]?.Upper:F2}");

var final = await updated.ContestAsync(DataSource.FromFile("start-list.csv"), Better.Higher);
Console.WriteLine($"favourite: {final.Rows[0].Id}, with a chance of {final.Rows[0].Win:P0}");
