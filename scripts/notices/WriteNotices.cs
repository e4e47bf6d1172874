// MSBuild compiles this for Notices.targets. It is in no project.
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Microsoft.Build.Framework;

/// <summary>
/// Writes the third-party notices for some files: each one's package, with its copyright, its
/// licence and the notices that it carries. A package whose licence is not at hand fails the build.
/// </summary>
public sealed class WriteNotices : Microsoft.Build.Utilities.Task
{
    private static readonly Regex NoticeName = new Regex(
        "licen[cs]e|notice|copying",
        RegexOptions.IgnoreCase
    );

    // Many packages carry the same text, which is then given once.
    private readonly List<string> _texts = new List<string>();

    /// <summary>Files within restored packages.</summary>
    public ITaskItem[] PackageFiles { get; set; } = new ITaskItem[0];

    /// <summary>The licences of what is kept in this repository, each with a Component.</summary>
    [Required]
    public ITaskItem[] Bundled { get; set; }

    /// <summary>
    /// The folder of this file. It has the standard texts in licences, and PACKAGE.txt for what a
    /// package leaves unsaid.
    /// </summary>
    [Required]
    public string Folder { get; set; }

    [Required]
    public string Output { get; set; }

    public override bool Execute()
    {
        var notices = new StringBuilder(
            "SparseLme includes the following software. The numbered texts come after the list.\n\n"
        );
        foreach (var item in Bundled)
        {
            notices.Append($"{item.GetMetadata("Component")}\n    See {Cite(item.ItemSpec)}\n\n");
        }

        var folders = PackageFiles
            .Select(file => Path.GetDirectoryName(file.GetMetadata("FullPath")))
            .Distinct();
        foreach (
            var manifest in folders
                .Select(ManifestOf)
                .Distinct()
                .OrderBy(Path.GetFileName, StringComparer.Ordinal)
        )
        {
            notices.Append(Describe(manifest));
        }

        for (var at = 0; at < _texts.Count; at++)
        {
            notices.Append($"\n{new string('=', 40)} [{at + 1}]\n\n{_texts[at]}\n");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Output));
        File.WriteAllText(Output, notices.ToString());
        return !Log.HasLoggedErrors;
    }

    private static string ManifestOf(string folder)
    {
        for (var above = folder; above != null; above = Path.GetDirectoryName(above))
        {
            if (Directory.GetFiles(above, "*.nuspec").FirstOrDefault() is string manifest)
            {
                return manifest;
            }
        }

        throw new FileNotFoundException($"The published files in {folder} are in no package.");
    }

    private string Describe(string manifest)
    {
        var fields = XDocument
            .Load(manifest)
            .Root.Elements()
            .First()
            .Elements()
            .ToLookup(field => field.Name.LocalName);
        string Field(string name) => fields[name].FirstOrDefault()?.Value.Trim();

        var root = Path.GetDirectoryName(manifest);
        var licence = Field("license");
        var isStandard =
            (string)fields["license"].FirstOrDefault()?.Attribute("type") == "expression";
        var terms = isStandard
            ? Path.Combine(Folder, "licences", licence + ".txt")
            : Path.Combine(root, licence ?? "");
        if (!File.Exists(terms))
        {
            Log.LogError(
                $"The package {Field("id")} has the licence \"{licence}\", whose text is not at {terms}."
            );
            return "";
        }

        var carried = Directory
            .GetFiles(root, "*", SearchOption.AllDirectories)
            .Where(path =>
                NoticeName.IsMatch(path.Substring(root.Length))
                && Regex.IsMatch(Path.GetExtension(path), @"(?i)^(\.txt|\.md)?$")
            )
            .OrderBy(path => path, StringComparer.Ordinal);
        var texts = new[] { terms }
            .Concat(carried)
            .Concat(Directory.GetFiles(Folder, Field("id") + ".txt"));
        var source = (string)fields["repository"].FirstOrDefault()?.Attribute("url")
            ?? Field("projectUrl");
        return $"{Field("id")} {Field("version")}\n"
            + $"    {Field("copyright") ?? "Copyright " + Field("authors")}\n"
            + (source == null ? "" : $"    Source: {source}\n")
            + $"    Licence: {(isStandard ? licence : "its own")}. See {string.Join(", ", texts.Select(Cite).Distinct())}\n\n";
    }

    private string Cite(string path)
    {
        var text = File.ReadAllText(path).Replace("\r\n", "\n").Trim('\n');
        if (!_texts.Contains(text))
        {
            _texts.Add(text);
        }

        return $"[{_texts.IndexOf(text) + 1}]";
    }
}
