using LiveServer.Hosting.Sessions;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace LiveServer.Hosting.Health;

/// <summary>Fails while a new session would be refused, so that a load balancer sends it elsewhere.</summary>
internal sealed class AdmissionHealthCheck(SessionAdmission admission) : IHealthCheck
{
    public const string ReadyTag = "ready";

    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default) =>
        Task.FromResult(admission.Refusal is { } refusal ? HealthCheckResult.Unhealthy(refusal.Reason) : HealthCheckResult.Healthy());
}
