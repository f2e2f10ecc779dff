<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Fahrenheit. -->
<log xmlns="urn:example:weather:1" month="2025-04">
  <station name="Harbour">
    <reading date="2025-04-01"><temperature unit="F">46.7</temperature></reading>
    <reading date="2025-04-08"><temperature unit="F">48.3</temperature></reading>
    <reading date="2025-04-15"><temperature unit="F">49.9</temperature></reading>
    <reading date="2025-04-22"><temperature unit="F">56.1</temperature><rain>6.0</rain></reading>
  </station>
  <station name="Moor">
    <reading date="2025-04-01"><temperature unit="F">39.6</temperature><rain>5.3</rain></reading>
    <reading date="2025-04-08"><temperature unit="F">41.2</temperature><rain>9.9</rain></reading>
    <reading date="2025-04-15"><temperature unit="F">43.2</temperature><rain>4.3</rain></reading>
    <reading date="2025-04-22"><temperature unit="F">48.7</temperature><rain>12.9</rain></reading>
  </station>
  <station name="Orchard">
    <reading date="2025-04-01"><temperature unit="F">43.3</temperature></reading>
    <reading date="2025-04-08"><temperature unit="F">44.1</temperature><rain>12.7</rain></reading>
    <reading date="2025-04-15"><temperature unit="F">46.4</temperature></reading>
    <reading date="2025-04-22"><temperature unit="F">52.3</temperature></reading>
  </station>
</log>
