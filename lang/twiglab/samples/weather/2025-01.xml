<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Fahrenheit. -->
<log xmlns="urn:example:weather:1" month="2025-01">
  <station name="Harbour">
    <reading date="2025-01-01"><temperature unit="F">46.0</temperature></reading>
    <reading date="2025-01-08"><temperature unit="F">45.1</temperature><rain>11.6</rain></reading>
    <reading date="2025-01-15"><temperature unit="F">45.3</temperature><rain>2.3</rain></reading>
    <reading date="2025-01-22"><temperature unit="F">42.9</temperature></reading>
  </station>
  <station name="Moor">
    <reading date="2025-01-01"><temperature unit="F">33.8</temperature></reading>
    <reading date="2025-01-08"><temperature unit="F">33.3</temperature><rain>2.2</rain></reading>
    <reading date="2025-01-15"><temperature unit="F">32.0</temperature><rain>1.1</rain></reading>
    <reading date="2025-01-22"><temperature unit="F">32.3</temperature><rain>6.9</rain></reading>
  </station>
</log>
