namespace Granary.Grains.Interfaces;

/// <summary>A call was turned away before it did anything, because its grain is moving. Any call may be made again after this.</summary>
[GenerateSerializer, Alias(nameof(NotServedException))]
public sealed class NotServedException(string message) : OrleansException(message);
