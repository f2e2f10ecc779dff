<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Fahrenheit. -->
<log xmlns="urn:example:weather:1" month="2025-03">
  <station name="Harbour">
    <reading date="2025-03-01"><temperature unit="F">47.9</temperature></reading>
    <reading date="2025-03-08"><temperature unit="F">48.5</temperature><rain>6.4</rain></reading>
    <reading date="2025-03-15"><temperature unit="F">46.3</temperature><rain>4.6</rain></reading>
    <reading date="2025-03-22"><temperature unit="F">49.0</temperature><rain>3.1</rain></reading>
  </station>
  <station name="Moor">
    <reading date="2025-03-01"><temperature unit="F">33.2</temperature><rain>10.9</rain></reading>
    <reading date="2025-03-08"><temperature unit="F">38.5</temperature></reading>
    <reading date="2025-03-15"><temperature unit="F">36.2</temperature><rain>2.1</rain></reading>
    <reading date="2025-03-22"><temperature unit="F">38.3</temperature></reading>
  </station>
</log>
