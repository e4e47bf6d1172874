using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;
using k8s;
using k8s.Models;
using Microsoft.AspNetCore.Http;

namespace SparseLme.Tests;

/// <summary>
/// The manifests' own arguments and environment, given to real processes, with a mock of the API
/// server.
/// </summary>
[Trait(Speed.Name, Speed.Slow)]
public class KubernetesTests : ClusterSandbox
{
    private const string Token = "a-token-for-the-manifest-test";

    private static readonly string Folder = Path.Combine(Checkout.Root, "deploy", "k8s");

    [Fact]
    public async Task Manifests_start_a_silo_that_passes_its_probes_and_runs_the_example_job()
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && Checkout.Find("kubectl") is not null,
            "This needs kubectl, and Linux's many loopback addresses."
        );
        var objects = KubernetesYaml.LoadAllFromString(
            await Checkout.Output(Checkout.Command("kubectl", "kustomize", $"{Folder}/trial")),
            strict: true
        );
        Assert.Equal(
            KubernetesYaml
                .LoadAllFromString(
                    await Checkout.Output(Checkout.Command("kubectl", "kustomize", Folder)),
                    strict: true
                )
                .Count + 3,
            objects.Count
        );
        var template = objects.OfType<V1Deployment>().Single().Spec.Template;
        var selectors = objects
            .OfType<V1Service>()
            .Select(service => service.Spec.Selector)
            .Concat(
                objects
                    .OfType<V1NetworkPolicy>()
                    .Select(policy => policy.Spec.PodSelector.MatchLabels)
            )
            .Append(objects.OfType<V1PodDisruptionBudget>().Single().Spec.Selector.MatchLabels);
        V1PodTemplateSpec[] pods =
        [
            template,
            objects.OfType<V1StatefulSet>().Single().Spec.Template,
        ];
        Assert.All(selectors, selector =>
            Assert.Single(pods, pod => !selector.Except(pod.Metadata.Labels).Any())
        );

        var (verbs, address) = (
            new ConcurrentBag<string>(),
            $"127.{Random.Shared.Next(1, 250)}.{Random.Shared.Next(250)}.2"
        );
        await using var api = await MockServer.Start(context =>
            AnswerAsKubernetes(context, template, verbs)
        );
        Write(
            "kubeconfig",
            $$"""{"current-context":"m","contexts":[{"name":"m","context":{"cluster":"m"} }],"clusters":[{"name":"m","cluster":{"server":"{{api.Urls.Single()}}"} }]}"""
        );
        Certificates.Write(At("tls"));
        var silo = await AddSilo(AsKubeletWould(template, address));

        var container = template.Spec.Containers.Single();
        var own = File.ReadAllText(At("tls/tls.crt"));
        using var handler = new HttpClientHandler
        {
            UseProxy = false,
            ServerCertificateCustomValidationCallback = (_, shown, _, _) =>
                shown.ExportCertificatePem() == own,
        };
        using var http = new HttpClient(handler)
        {
            BaseAddress = new(
                $"https://{address}:{container.Ports.Single(port => port.Name == "https").ContainerPort}"
            ),
        };
        foreach (
            var probe in new[]
            {
                container.StartupProbe,
                container.LivenessProbe,
                container.ReadinessProbe,
            }
        )
        {
            Assert.Equal("Healthy", await http.GetStringAsync(probe.HttpGet.Path));
        }

        Directory.CreateDirectory(At("tmp"));
        Directory.CreateDirectory(At("data"));
        File.Copy(await SimulateCareers(20), At("data/careers.csv"));
        var job = KubernetesYaml.Deserialize<V1Job>(
            File.ReadAllText($"{Folder}/example-job.yaml"),
            strict: true
        );
        Assert.Contains(
            "Converged",
            await Checkout.Output(AsKubeletWould(job.Spec.Template, address))
        );
        Assert.Equal(401, (int)(await http.GetAsync("/v1/fits/example")).StatusCode);
        http.DefaultRequestHeaders.Authorization = new("Bearer", Token);
        Assert.Contains("finished", await http.GetStringAsync("/v1/fits/example"));

        Assert.Equal(0, await silo.StopGracefully());
        Assert.Equal(
            objects.OfType<V1Role>().Single().Rules.Single().Verbs.Order(),
            verbs.Distinct().Order()
        );
        Assert.DoesNotContain(Token, silo.Log);
    }

    private static async Task AnswerAsKubernetes(
        HttpContext context,
        V1PodTemplateSpec template,
        ConcurrentBag<string> verbs
    )
    {
        var pod = new V1Pod
        {
            Metadata = new()
            {
                Name = "pod",
                NamespaceProperty = "default",
                Labels = template.Metadata.Labels,
            },
        };
        var verb =
            context.Request.Method != "GET" ? context.Request.Method
            : context.Request.Query["watch"] == "true" ? "watch"
            : context.Request.Path.Value.EndsWith("/pods", StringComparison.Ordinal) ? "list"
            : "get";
        verbs.Add(verb);
        await (
            verb == "watch"
                ? Task.Delay(Timeout.Infinite, context.RequestAborted)
                : context.Response.WriteAsync(
                    KubernetesJson.Serialize(
                        verb == "list"
                            ? new V1PodList
                            {
                                Items = [pod],
                                Metadata = new() { ResourceVersion = "1" },
                            }
                            : pod
                    )
                )
        );
    }

    /// <summary>Fills in the references, and puts each volume in the sandbox.</summary>
    private ProcessStartInfo AsKubeletWould(V1PodTemplateSpec template, string address)
    {
        var container = template.Spec.Containers.Single();
        var values = template.Metadata.Labels.ToDictionary(
            label => $"metadata.labels['{label.Key}']",
            label => label.Value
        );
        (values["metadata.namespace"], values["metadata.name"], values["status.podIP"]) = (
            "default",
            "pod",
            address
        );
        (values["connection"], values["token"]) = (Database.Connection, Token);
        var variables = container.Env.ToDictionary(
            entry => entry.Name,
            entry =>
                entry.Value
                ?? values[entry.ValueFrom.FieldRef?.FieldPath ?? entry.ValueFrom.SecretKeyRef.Key]
        );
        var start = StartInfo([
            .. container.Args.Select(argument =>
                Regex.Replace(
                    Regex.Replace(argument, @"\$\((\w+)\)", match =>
                        variables[match.Groups[1].Value]
                    ),
                    $"(?<=^|=)({string.Join('|', container.VolumeMounts.Select(mount => mount.MountPath))})",
                    match =>
                        At(
                            container
                                .VolumeMounts.Single(mount => mount.MountPath == match.Value)
                                .Name
                        )
                )
            ),
        ]);
        variables
            .Append(new("KUBECONFIG", At("kubeconfig")))
            .ToList()
            .ForEach(variable => start.Environment[variable.Key] = variable.Value);
        return start;
    }
}
