<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Fahrenheit. -->
<log xmlns="urn:example:weather:1" month="2025-06">
  <station name="Harbour">
    <reading date="2025-06-01"><temperature unit="F">59.9</temperature><rain>3.0</rain></reading>
    <reading date="2025-06-08"><temperature unit="F">59.6</temperature></reading>
    <reading date="2025-06-15"><temperature unit="F">59.2</temperature></reading>
    <reading date="2025-06-22"><temperature unit="F">64.6</temperature><rain>0.5</rain></reading>
  </station>
  <station name="Moor">
    <reading date="2025-06-01"><temperature unit="F">54.8</temperature></reading>
    <reading date="2025-06-08"><temperature unit="F">56.1</temperature><rain>6.4</rain></reading>
    <reading date="2025-06-15"><temperature unit="F">58.2</temperature></reading>
    <reading date="2025-06-22"><temperature unit="F">59.1</temperature><rain>12.5</rain></reading>
  </station>
  <station name="Orchard">
    <reading date="2025-06-01"><temperature unit="F">62.3</temperature><rain>3.2</rain></reading>
    <reading date="2025-06-08"><temperature unit="F">58.8</temperature><rain>12.4</rain></reading>
    <reading date="2025-06-15"><temperature unit="F">63.1</temperature><rain>13.9</rain></reading>
    <reading date="2025-06-22"><temperature unit="F">65.7</temperature></reading>
  </station>
</log>
